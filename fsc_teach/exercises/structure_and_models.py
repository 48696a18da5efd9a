"""Checkers for lessons 07 to 09."""

from typing import Any

import numpy as np

from .. import problems, spaces
from ..errors import FileError
from ..formats.pomdp_reader import parse_pomdp
from ..pomdp import POMDP
from ..search.run import branch_and_bound
from .marking import MissError, entries, exercise, function


@exercise("count parameters")
def _count_parameters(answer: Any) -> None:
    maze = problems.spiral_maze(9)
    built = {
        "reactive": spaces.reactive(maze),
        "external memory": spaces.external_memory(maze, 3),
        "RP sequence": spaces.rp_sequence(maze, 3),
    }
    expected = {name: space.parameters for name, space in built.items()}
    entries(answer, expected, "Arcs that must agree count once, and arcs with no choice not at all.", tolerance=0)


@exercise("history needed")
def _history_needed(answer: Any) -> None:
    expected = {}
    for locations in (3, 4, 5):
        road = problems.load_unload(locations)
        expected[locations] = next(k for k in range(1, 6) if branch_and_bound(road, spaces.history(road, k)).value > 0)
    entries(answer, expected, "In the last 'between' cell, the end that you came from must still be in the window.")


@exercise("ring")
def _ring(answer: Any) -> None:
    cases = []
    for N, O in ((3, 2), (4, 3), (5, 1)):
        ahead = (np.arange(N) - np.arange(N)[:, None]) % N
        cases.append(((N, O), np.repeat((ahead <= 1)[:, None, :], O, axis=1)))
    function(answer, cases, "The mask is [n, o, n'], and the last node's next is node 0.")


@exercise("closed form")
def _closed_form(answer: Any) -> None:
    settings = (2, 0.5), (4, 0.9), (8, 0.996)
    cases = [((L, gamma), branch_and_bound(problems.load_unload(L, gamma), 2).value) for L, gamma in settings]
    function(answer, cases, "The first step is t = 0, and the reward comes on the step that arrives back.")


@exercise("exponent")
def _exponent(answer: Any) -> None:
    sizes = np.array([10.0, 30, 200, 1000])
    cases = [((sizes, scale * sizes**power), power) for scale, power in ((1, 1), (1e-4, 2), (7, 0.5))]
    function(answer, cases, "Fit a straight line to the logarithms of both.")


@exercise("paper's pace")
def _papers_pace(answer: Any) -> None:
    expected = {"linear": 6 * 10, "quadratic": 6 * 10**2, "cubic": 6 * 10**3}
    entries(answer, expected, "The maze is 10 times as large, so raise 10 to the power of the growth.", tolerance=0.01)


def _same_tables(answer: POMDP, right: POMDP) -> None:
    """Compare two models entry by entry, going by names."""
    for what in ("states", "actions", "observations"):
        if set(getattr(answer, what)) != set(getattr(right, what)):
            raise MissError(f"The {what} should be {', '.join(getattr(right, what))}.")
    if answer.discount != right.discount:
        raise MissError(f"The discount should be {right.discount}.")

    def facts(pomdp: POMDP) -> dict[str, float]:
        found = {f"The chance of starting {state}": pomdp.start[s] for s, state in enumerate(pomdp.states)}
        for a, s in np.ndindex(pomdp.reward.shape):
            action, state = pomdp.actions[a], pomdp.states[s]
            found[f"The reward for '{action}' when {state}"] = pomdp.reward[a, s]
            for t, target in enumerate(pomdp.states):
                found[f"The chance that '{action}' turns {state} into {target}"] = pomdp.transition[a][s, t]
            for o, seen in enumerate(pomdp.observations):
                found[f"The chance of '{seen}' when {state} after '{action}'"] = pomdp.observation[a][s, o]
        return found

    theirs = facts(answer)
    for fact, value in facts(right).items():
        if abs(theirs[fact] - value) > 1e-9:
            raise MissError(f"{fact} is {theirs[fact]:g} in your model. Read the rules for it again.")


def _battery() -> POMDP:
    return POMDP(
        transition=[[[0.7, 0.3], [0, 1]], [[1, 0], [1, 0]]],
        observation=[[0.9, 0.1], [0.4, 0.6]],
        reward=[[2, -3], [-1, -1]],
        start=[1, 0],
        discount=0.9,
        states=["full", "low"],
        actions=["work", "charge"],
        observations=["green", "red"],
    )


@exercise("battery")
def _battery_from_names(answer: Any) -> None:
    if not isinstance(answer, POMDP):
        raise MissError("Give a POMDP, made with ft.POMDP.from_names(...).")
    _same_tables(answer, _battery())


@exercise("battery file")
def _battery_file(answer: Any) -> None:
    try:
        model = parse_pomdp(answer, "your text")
    except FileError as error:
        raise MissError(f"In {error}") from None
    _same_tables(model, _battery())


@exercise("needs memory")
def _needs_memory(answer: Any) -> None:
    maze = problems.maze(answer)
    if branch_and_bound(maze, spaces.reactive(maze), time_limit=10).value > 0:
        raise MissError("A reactive policy reaches the goal. Make two cells that look alike need different moves.")
    if branch_and_bound(maze, 3, time_limit=10).value <= 0:
        raise MissError("No 3-node graph was found that reaches the goal. Is there a route that uses three directions?")
