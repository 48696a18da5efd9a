"""Drives the tree loop of `kernels/loop.py`, and does for it what compiled code cannot."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import limits
from ..._support import Array, by_value
from ...model import POMDP, PolicySpace
from ..sharing import Incumbent, SharedBounds
from . import compiler, tree_arrays
from .candidates import Candidates
from .flat_arrays import NO_SAWTOOTH, flat_sawtooth, flat_space
from .kernels import examining, loop
from .relaxation import Relaxation
from .revealing_observations import with_revealing_arcs_tied
from .strategy import Strategy
from .tree_arrays import NONE, ROOT

OUTCOMES = {examining.BRANCHED: "branched", examining.PRUNED: "pruned", examining.LEAF: "leaf"}


@by_value
class SearchStep(NamedTuple):
    """One partial graph dealt with, and the state of the search after it."""

    number: int  # from 0, the root
    parent: int | None  # the number of the step that made it
    decision: tuple[int, int] | None  # the (parameter, option) that its parent fixed
    options: Array  # [parameter, option]: what it still allows
    bound: float  # no completion of it is worth more than this and than `value`
    outcome: str  # "branched", "pruned" or "leaf"
    choice: Array  # the best graph so far; `space.graph(choice)` builds it
    value: float  # that graph's value
    upper_bound: float  # no graph in the space is worth more
    bounded: int  # partial graphs whose bound has been computed
    evaluated: int  # finished graphs tried
    waiting: int  # partial graphs left; at 0 the best graph is proved


def require_room(space: PolicySpace) -> None:
    """Refuse a space in which one descent from the root to a leaf could fill the memory."""
    waiting, advice = space.options.size * int(space.options.sum()), "Use fewer nodes, or local_search."
    limits.require(waiting, limits.DIVE_BYTES, "bytes for one descent of the search", advice)


class Tree:
    """One search. `now` holds its counts and bounds, and its values leave out `offset`, which every graph earns.

    Branching by loss wins where nodes are scarce, and growing the graph from its start wins where the belief bound is
    tight. Either can be many times the slower. So once there is a belief bound, the root gets a second tree of
    children, which is grown. The two take turns, with one incumbent, and the search ends when either is used up.
    """

    def __init__(self, pomdp: POMDP, space: PolicySpace, strategy: Strategy) -> None:
        self.now = now = tree_arrays.new_status(space, strategy)
        self.relaxation = relaxation = Relaxation(pomdp, space, strategy.bound == "informed", now)
        self.offset, self._sawtooth, (model, wiring, relaxed) = relaxation.offset, NO_SAWTOOTH, relaxation.arrays
        tied, leader = with_revealing_arcs_tied(pomdp, space) if now.is_free else (space, np.arange(len(space.options)))
        self._problem = model, wiring if tied is space else tuple(flat_space(tied)), relaxed
        relabellings = space.relabellings[: None if strategy.symmetry else 0].copy()
        symmetries = compiler.kernels.symmetries(self._problem[1], tied.options.copy(), relabellings)
        self._work = tree_arrays.new_workspace(tied, strategy, relaxation.Q, symmetries, leader)
        self._frontier = tree_arrays.new_frontier(tied.options, relaxation.Q, now.policy_bound)
        self._candidates, now.evaluated = Candidates(relaxation, strategy, self._work.best), 1
        self._candidates.offer(self._work.best)
        self.uses_beliefs, self._sawtooth_due = strategy.belief_bound, 0.0
        self._aside: tree_arrays.Frontier | None = None  # that of the other tree
        self._owed, self._counted = 0.0, 0.0  # work that is due to the growing tree, as of that much in all
        self._adopted: Incumbent | None = None

    def advance(self, until: float, most: float = 0) -> Iterator[SearchStep | None]:
        """Take steps until the work reaches `until` or has grown by `most`, and yield the last of them.

        While a step takes long, yield None.
        """
        now, kernels = self.now, compiler.kernels
        if kernels.slowness > 1:
            compiler.state()
        until = min(until, now.work + most / kernels.slowness)
        while True:
            sawtooth = self._sawtooth if now.growing or not now.by_loss else NO_SAWTOOTH
            arrays = tuple(sawtooth), tuple(self._frontier), tuple(self._work)
            event = kernels.advance(self._problem, arrays, now, until)
            if event == loop.FULL:
                self._frontier = tree_arrays.enlarged(self._frontier)
            elif event == loop.ENDED:  # the first tree's next step says so
                self._change_trees()
            elif event == examining.UNSETTLED:
                yield from self.relaxation.settle()
            elif event == examining.PROMISING:
                self._candidates.complete(self._options(), self._work.completion)
            else:
                yield self._step(OUTCOMES[event])
                return

    def best(self) -> Incumbent:
        """Return the best graph so far."""
        return Incumbent(self._work.best.copy(), float(self.now.value) + self.offset)

    def _options(self) -> Array:
        return self._frontier.options[self.now.slot, self._work.leader]

    def _step(self, outcome: str) -> SearchStep:
        now, shift = self.now, self.offset
        _, parent, parameter, option, _ = self._frontier.partials[now.slot].item()
        parent, decision = (None, None) if parent == NONE else (parent, (parameter, option))
        return SearchStep(
            int(now.steps) - 1, parent, decision, self._options(),
            float(now.bound) + shift, outcome, *self.best(), float(now.upper_bound) + shift,
            int(now.bounded), int(now.evaluated), int(now.waiting),
        )  # fmt: skip

    def trace(self) -> Array:
        """Return (bounded, value, upper bound) after some of the steps."""
        return self._work.trace[: self.now.points] + np.array([0, self.offset, self.offset])

    def share_open(self, bound: float) -> float:
        """Return how much of the gap between the root's bound and the incumbent lies below `bound`."""
        now = self.now
        gap = now.root_bound - now.value
        return min(bound - self.offset - now.value, gap) / gap if now.steps and gap > 0 else 0.75

    def adopt(self, shared: SharedBounds) -> None:
        """Take the bounds and the graph that others have found. The graph is valued again here, so none is trusted."""
        now, found = self.now, shared.incumbent
        now.policy_bound = min(now.policy_bound, shared.upper_bound - self.offset)
        if found and found is not self._adopted and found.value > now.value + self.offset:
            self._adopted, now.evaluated = found, now.evaluated + 1
            self._candidates.offer(found.choice)
        if self.uses_beliefs and shared.known_beliefs and now.work >= self._sawtooth_due:
            self._sawtooth, self._sawtooth_due = flat_sawtooth(shared.known_beliefs()), 1.2 * now.work

    def take_turns(self, share: float) -> None:
        """Choose the tree for the next turn, so that the growing one gets this share of the work."""
        now = self.now
        if not (now.by_loss and self._sawtooth_due):
            return
        if self._aside is None:
            root = self._frontier.options[ROOT], self._frontier.values[ROOT], now.upper_bound
            self._aside, self._counted = tree_arrays.new_frontier(*root), now.work
        self._owed, self._counted = self._owed + (now.work - self._counted) * (share - now.growing), now.work
        if (self._owed > now.work / now.bounded) != now.growing:  # enough for a step
            self._change_trees()

    def _change_trees(self) -> None:
        assert self._aside
        self._frontier, self._aside, self.now.growing = self._aside, self._frontier, not self.now.growing
