"""The kernels that Python calls. They take the arrays in plain tuples, which numba takes in faster than named ones."""

from typing import Annotated, Any

import numpy as np

from ...._support import Array
from ..flat_arrays import FlatModel, FloatTable, Integers, IntegerTable, Options, Relaxed, Sawtooth, Wiring
from ..tree_arrays import Frontier, Status, Workspace
from . import completions, symmetry
from .loop import run
from .sweeps import greedy_chain, sweep, sweep_down

Problem = Annotated[Any, FlatModel, Wiring, Relaxed]
Tree = Annotated[Any, Sawtooth, Frontier, Workspace]


def advance(problem: Problem, tree: Tree, now: Status, until: float) -> int:
    """Return what `run` does."""
    model, wiring, relaxed = FlatModel(*problem[0]), Wiring(*problem[1]), Relaxed(*problem[2])
    return run(model, wiring, relaxed, Sawtooth(*tree[0]), Frontier(*tree[1]), Workspace(*tree[2]), now, until)


def lower(
    problem: Problem, options: Options, Q: FloatTable, target: float, margin: float, most: int, now: Status
) -> Any:
    """Return what `sweep_down` does, with at `most` so many sweeps."""
    model, wiring, relaxed = FlatModel(*problem[0]), Wiring(*problem[1]), Relaxed(*problem[2])
    return sweep_down(model, wiring, relaxed, options, Q, target, margin, most, now)


def chain(problem: Problem, size: int, Q: FloatTable) -> tuple[Array, Array, Array, Array]:
    """Return the greedy policy's chain as (source, target, chance), and each unknown's reward r and |r|."""
    model, relaxed = FlatModel(*problem[0]), Relaxed(*problem[2])
    first, target, chance = greedy_chain(model, relaxed, size, Q)
    source, rewards = np.zeros(len(target), np.int64), np.zeros((2, size), np.float64)
    for u in range(size):
        rewards[0, u] = model.reward[relaxed.state[u], relaxed.column[u] % model.reward.shape[1]]
        rewards[1, u] = abs(rewards[0, u])
        for e in range(first[u], first[u + 1]):
            source[e] = u
    return source, target, chance, rewards


def improve(problem: Problem, size: int, Q: FloatTable) -> float:
    """Sweep once from below, and return the largest rise."""
    return sweep(FlatModel(*problem[0]), Relaxed(*problem[2]), size, Q, True)[1]


def small_value(problem: Problem, choice: Integers, Q: FloatTable, now: Status) -> tuple[float, float]:
    """Relax a finished graph. Return what `completions.small_value` does, or NaN if its chain is too large."""
    model, wiring, relaxed = FlatModel(*problem[0]), Wiring(*problem[1]), Relaxed(*problem[2])
    no_sweeps = 0 * now.sweeps  # with a literal 0, numba would compile the callee a second time
    completions.may_beat(model, wiring, relaxed, choice, Q, 0.0, no_sweeps, now)
    if now.unknowns > completions.MOST_ELIMINATED:
        return np.nan, np.nan
    return completions.small_value(model, relaxed, now.unknowns, Q)


def symmetries(wiring: Wiring, options: Options, relabellings: IntegerTable) -> Array:
    """Return what `symmetry.symmetries` does."""
    return symmetry.symmetries(Wiring(*wiring), options, relabellings)


ENTRIES = advance, small_value, symmetries, lower, chain, improve
