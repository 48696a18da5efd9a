"""How branch and bound, local search and HSVI share their work, and what they find.

Each is a generator of small pieces of work. The proof hears from the other two only through `SharedBounds`: local
search is a *primal heuristic*, which offers incumbents, and the HSVI that it runs offers upper bounds on what any
policy can earn. The proof is right without either. The schedule below is our own.

Work is counted and not timed, so that a search takes the same steps every time, compiled or not.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from .._support import Array, Sparse
from ..model import POMDP
from ..model.scaling import offset

OVERHEAD, ENTRIES_PER_UNIT = 60, 300  # a unit of work takes about a microsecond

# Between the proof and local search.
PATIENCE = 4_000  # the proof's work before any help: small proofs are over by then
PATIENCE_PER_STATE = 40  # a large model gets time for a few exact solves as well
TURN = 2_000  # the proof's work between two turns of help
MOST_HELP, LEAST_HELP = 0.9, 0.03  # local search's share, with the gap wide open and all but closed
HELP_NEAR_THE_END = 0.6  # its share when HSVI's bound may come down to the incumbent, and so end the proof
WARMING_UP = 10_000  # help starts gently: after k times this much work, it gets at most k units to the proof's one

# For the belief bound, which pays when no policy is much better than the incumbent.
MOST_GROWING, LEAST_GROWING = 0.85, 0.05  # the share of the proof's work that goes to the tree which uses it
CLOSE, FAR = 0.2, 0.7  # those apply when HSVI's bound leaves less than this, or more than that, of the root's gap open
GROWING_UP = 250_000  # that share rises from 0 during this much work, as many proofs end without the bound
TIGHT = 0.15  # HSVI is done once its two bounds differ by this share of its upper bound's lead on the incumbent
FIRST_TIGHTENING = 100_000  # after this much help, a bound that is still FAR is tightened no faster than usual
HELP_TO_TIGHTEN, HELP_TO_GROW = 0.7, 0.25  # the least share of help before that and after, times the growing tree's

# Within local search.
PLANNING, PLANNING_NEAR_THE_END = 0.33, 0.9  # HSVI's share, before and after a graph is as good as its plan
TIGHTENING = 0.5  # the share that goes to HSVI's upper bound alone, while the proof wants that tighter
IMITATED = 0.15  # in a space with constraints, the share that goes to finding a free graph to imitate

Step = TypeVar("Step")


class Meter:
    """Counts the work of one solver."""

    work = 0.0

    def count(self, entries: float, times: float = 1) -> None:
        """Count an operation, of about a dozen NumPy calls, that touches so many entries."""
        self.work += times * (OVERHEAD + entries / ENTRIES_PER_UNIT)


class Incumbent(NamedTuple):
    """A graph, as one option per parameter of the space, and its exact value."""

    choice: Array
    value: float


class KnownBeliefs(NamedTuple):
    """HSVI's upper bounds on Q*(b, a). They leave out the offset, and the actions that a penalty forbids."""

    is_bounded: Array  # [action]
    corner: Array  # [s, a], where s is certain
    points: Sparse  # [point, s]
    upper: Array  # [point, a]


class SharedBounds:
    """The best graph that anyone has offered, and the lowest upper bound on any policy."""

    def __init__(self, pomdp: POMDP) -> None:
        self.incumbent: Incumbent | None = None
        self.upper_bound = float(pomdp.reward.max()) / (1 - pomdp.discount)
        self.best_policy = math.inf  # the value of some policy, which the bound can never go below; ∞ if none is known
        self.offset = offset(pomdp) / (1 - pomdp.discount)  # every value has this in it, so no tolerance counts it
        self.known_beliefs: Callable[[], KnownBeliefs] | None = None
        self.wants_tighter = False  # whether the proof would gain from a tighter upper bound on beliefs

    def offer_incumbent(self, choice: Array, value: float) -> None:
        """Keep a graph, if it is the best so far."""
        if self.incumbent is None or value > self.incumbent.value:
            self.incumbent = Incumbent(choice, value)

    def offer_bound(self, upper_bound: float, best_policy: float) -> None:
        """Keep an upper bound on every policy, if it is the lowest so far."""
        self.upper_bound, self.best_policy = min(self.upper_bound, upper_bound), best_policy


class Proof(Protocol[Step]):  # type: ignore[misc]
    """What the schedule needs of branch and bound."""

    now: Any  # its `work`, its incumbent's `value` and its `upper_bound`, and whether any partial graph is `waiting`
    uses_beliefs: bool

    def advance(self, until: float, most: float) -> Iterator[Step | None]: ...

    def share_open(self, bound: float) -> float: ...

    def take_turns(self, share: float) -> None: ...

    def adopt(self, shared: SharedBounds) -> None: ...


def head_start(helping: Iterator[bool], shared: SharedBounds, states: int, seconds: float) -> Iterator[None]:
    """Let local search find one graph first, if waiting for its turn could take a tenth of the time limit."""
    while 10 * PATIENCE_PER_STATE * states > 1e6 * seconds and not shared.incumbent and next(helping, False):
        yield None


def side_by_side(
    proof: Proof[Step], helping: Iterator[bool], helper: Meter, shared: SharedBounds, states: int, at_once: float
) -> Iterator[Step | None]:
    """Yield the proof's steps, but only the last of each run of `at_once` work. Between runs, do some `helping`."""
    now, due = proof.now, float(PATIENCE + PATIENCE_PER_STATE * states)
    counted, allowed = due, 0.0  # the helper may have done this much work by the time the proof had done that
    while now.waiting or not now.steps:
        for step in proof.advance(due, at_once):
            yield step
            if now.work < due or not now.waiting:
                continue
            share = _share_of_help(proof, shared, helper.work)
            allowed += (now.work - counted) * min(share / (1 - share), now.work / WARMING_UP)
            counted, due = now.work, now.work + TURN
            while helper.work < allowed and next(helping, False):
                yield None
            if step:  # in the middle of a step, the proof's workspace is in use
                proof.adopt(shared)
                proof.take_turns(_share_of_growing(proof, shared.upper_bound) * min(now.work / GROWING_UP, 1))


def _share_of_help(proof: Proof[Step], shared: SharedBounds, helped: float) -> float:
    """The further the proof seems from its end, the more help it gets."""
    value, upper, lower = proof.now.value + shared.offset, shared.upper_bound, shared.best_policy
    share = max(MOST_HELP * proof.share_open(proof.now.upper_bound + shared.offset) ** 2, LEAST_HELP)
    if lower <= value + 1e-6 * abs(proof.now.value):
        share = max(share, HELP_NEAR_THE_END)
    if not proof.uses_beliefs:
        return share
    is_promising = _share_of_growing(proof, lower) > 0.5 and (
        proof.share_open(upper) < FAR or helped < FIRST_TIGHTENING
    )
    shared.wants_tighter = is_promising and upper - lower > TIGHT * (upper - value)
    growing = _share_of_growing(proof, upper) * min(proof.now.work / GROWING_UP, 1)
    return max(share, growing * (HELP_TO_TIGHTEN if shared.wants_tighter else HELP_TO_GROW))


def _share_of_growing(proof: Proof[Step], policy_bound: float) -> float:
    return float(np.interp(proof.share_open(policy_bound), (CLOSE, FAR), (MOST_GROWING, LEAST_GROWING)))
