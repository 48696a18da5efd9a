"""Upper bounds on partial graphs, and exact values of finished ones (section 3.1, "Upper bounds").

The relaxation lets every open choice be made afresh at each step, knowing more than a graph could. That is Theorem 2's
MDP, and its optimum Q bounds every completion. Equation 7 lets a choice see the next state. The "informed" bound is the
fast informed bound (Hauskrecht 2000) on the cross product, in which it sees only the last state and the observation.

Value iteration from above gives a valid bound after every sweep. Policy iteration takes over where that is too slow.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ... import limits
from ..._support import Array, running
from ..._support.linear_systems import Resolvent
from ...model import POMDP, PolicySpace
from ...model.scaling import offset
from . import compiler, flat_arrays
from .compiler import kernels
from .kernels.completions import ROUNDING
from .tree_arrays import Status

NEAR_ONE = 0.985  # above this discount sweeps crawl, and policy iteration takes over early
MOST_POLICIES = 100


class ExactValue(NamedTuple):
    """An exact value, and the value under |r|, which says how much of it rounding can touch."""

    value: float
    magnitude: float


class Relaxation:
    """The cross-product MDP under one set of restrictions after another, and the linear solves that it needs.

    Values here leave out `offset`, which every graph earns alike.
    """

    def __init__(self, pomdp: POMDP, space: PolicySpace, informed: bool, now: Status) -> None:
        compiler.state()  # loads the compiled kernels, or starts compiling them
        self.relaxed, self.model = flat_arrays.workspace(pomdp, space), flat_arrays.flat_model(pomdp, informed)
        self.arrays = tuple(self.model), tuple(flat_arrays.flat_space(space)), tuple(self.relaxed)
        self._space, self.now, self.horizon = space, now, 1 / (1 - pomdp.discount)
        self.offset = offset(pomdp) * self.horizon
        self.sweeps = 400 if pomdp.discount <= NEAR_ONE else 2 + 100_000 // (len(self.model.weight) * space.nodes)
        now.horizon, now.sweeps = self.horizon, self.sweeps
        least, most = self.model.reward.min(), self.model.reward.max()
        now.policy_bound, self._has_both_signs = most * self.horizon, least < 0 < most  # the best reward, for ever
        now.rounding = ROUNDING * max(most, -least) * self.horizon
        self.Q = np.full(self.relaxed.unknown.shape, now.policy_bound)  # of the partial graph in hand

    def solve(self) -> float:
        """Put in Q the relaxed values of the whole space, and return its bound."""
        kernels.lower(self.arrays, self._space.options.copy(), self.Q, -np.inf, np.inf, min(self.sweeps, 30), self.now)
        return running.result_of(self._policy_iteration(self.Q)).value

    def settle(self) -> Generator[None, None, None]:
        """Find the bound of the partial graph in hand, which sweeps have left in doubt."""
        bound, magnitude = yield from self._policy_iteration(self.Q)
        is_tie = bound - self.now.target < 10 * ROUNDING * magnitude
        self.now.own_bound = min(bound, self.now.target) if is_tie else bound

    def _policy_iteration(self, Q: Array) -> Generator[None, None, ExactValue]:
        """Solve the relaxed problem. These iterates rise from below, so only the last is a bound."""
        size = self.now.unknowns
        unknowns = self.relaxed.state[:size], self.relaxed.column[:size]
        values = np.full(size, -np.inf)
        for _ in range(MOST_POLICIES):
            yield None
            previous, (values, magnitudes) = values, self._greedy_values(Q)
            Q[unknowns] = values
            rise = kernels.improve(self.arrays, size, Q)
            if (Q[unknowns] - values <= ROUNDING * (magnitudes + np.abs(Q[unknowns]))).all():
                break
            if (values - previous <= ROUNDING * magnitudes).all():  # what the sweeps add is rounding in long sums
                break
            for _ in range(min(self.sweeps, 10)):
                yield None
                rise = kernels.improve(self.arrays, size, Q)
        else:
            Q[unknowns] += rise * self.horizon  # not converged: the Bellman residual makes it a bound
        return ExactValue(float(Q[unknowns[0][0], unknowns[1][0]]), float(magnitudes[0]))

    def _greedy_values(self, Q: Array) -> Array:
        """Return the values of the relaxed policy that is greedy for Q, under r and under |r|."""
        source, target, chance, rewards = kernels.chain(self.arrays, self.now.unknowns, Q)
        limits.require(len(target), 4 * limits.NONZEROS, "terms in the cross product", "Use fewer nodes.")
        self.now.work += 60 + len(target) / 2
        resolvent = Resolvent(rewards.shape[1], source, target, chance)
        if self._has_both_signs:
            return resolvent.solve(rewards.T).T
        values = resolvent.solve(rewards[0])
        return np.array([values, np.abs(values)])

    def exact_value(self, choice: Array) -> ExactValue:
        """Return the exact value of a finished graph (equation 5)."""
        value, magnitude = kernels.small_value(self.arrays, choice, self.Q, self.now)
        return ExactValue(*self._greedy_values(self.Q)[:, 0]) if math.isnan(value) else ExactValue(value, magnitude)

    def may_beat(self, choice: Array, target: float) -> bool:
        """Return False if a few sweeps show that a completion of the graph in hand is worth at most `target`."""
        options, Q = self._space.fixed(choice), self.Q.copy()
        return kernels.lower(self.arrays, options, Q, target, 1.0, self.sweeps, self.now)[0] > target
