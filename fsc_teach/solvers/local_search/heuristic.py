"""Puts the parts of local search together, as a primal heuristic: a source of good graphs for one space."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..._support import Array
from ...errors import TooLargeError
from ...evaluation import evaluate
from ...model import POMDP, PolicyGraph, PolicySpace
from ...model.scaling import Reduced, reduced
from ...model.spaces.restricted import without_forbidden_actions
from ..hsvi.belief_mdp import BeliefMDP
from ..hsvi.trials import HSVI
from ..sharing import IMITATED, OVERHEAD, TIGHTENING, Incumbent, KnownBeliefs, Meter, SharedBounds
from .annealing import Annealer
from .factored_chain import ChainSolver
from .free_graph import FreeGraph
from .grow_and_shrink import GrowAndShrink
from .imitation import imitation_problem
from .stochastic_graph import Terms

IMITATED_NODES = 16  # at most
IMITATION_STEPS = 600  # evaluations spent on imitating a free graph


def first_graph(pomdp: POMDP, space: PolicySpace) -> Incumbent:
    """Return the graph that takes every first option. It is what a search has to show if it is stopped at once."""
    choice = space.options.argmax(axis=1)
    actions = space.psi.meaning[np.arange(space.nodes), choice[space.psi.parameter]]
    graph = lone_node(pomdp, actions[0]) if (actions == actions[0]).all() else space.graph(choice)
    return Incumbent(choice, evaluate(pomdp, graph))


def lone_node(pomdp: POMDP, action: int = 0) -> PolicyGraph:
    """Return what any graph amounts to whose nodes all take the same action."""
    return PolicyGraph(np.eye(1, pomdp.n_actions, action), np.ones((1, pomdp.n_observations, 1)))


class PrimalHeuristic:
    """Offers its graphs, and HSVI's upper bound, to `shared`.

    A free space is searched by growing and shrinking graphs. Any other is searched by annealing, which now and then
    starts again from an imitation of a good free graph.
    """

    def __init__(self, pomdp: POMDP, space: PolicySpace, seed: int) -> None:
        self._pomdp, self._space, self._seed = pomdp, space, seed
        self.meter, self.shared = Meter(), SharedBounds(pomdp)
        self.by_size: dict[int, FreeGraph] = {}  # in a free space, the best graphs of the smaller sizes
        self._hsvi: HSVI | None = None

    @cached_property
    def reduced(self) -> Reduced:
        """The model that HSVI and the free graphs work on. Their values lack `shared.offset`."""
        return reduced(self._pomdp)

    def work(self) -> Iterator[None]:
        """Work for ever, in small pieces."""
        try:
            hsvi = HSVI(BeliefMDP(self.reduced.pomdp, self.meter), self._seed)
        except TooLargeError:
            return self._anneal(None)
        self._hsvi, self.shared.known_beliefs = hsvi, lambda: self._known_beliefs(hsvi)
        is_free, nodes = self._space.is_free, self._space.nodes
        free = GrowAndShrink(hsvi, nodes if is_free else min(nodes, IMITATED_NODES), self._seed)
        self.by_size = free.best if is_free else {}
        return self._search_freely(free) if is_free else self._anneal(free)

    def helping(self) -> Iterator[bool]:
        """Yield True after each piece of work for a proof. If the model is too large for that, just end."""
        meter, shared, owed, before = self.meter, self.shared, 0.0, 0.0
        with suppress(TooLargeError):
            for _ in self.work():
                yield True
                if shared.wants_tighter and self._hsvi and len(self._hsvi.upper_bound.upper):
                    owed += (meter.work - before) * TIGHTENING / (1 - TIGHTENING)
                    while owed > 0:
                        before = meter.work
                        yield from (True for _ in self._hsvi.tighten())
                        shared.offer_bound(self._hsvi.upper + shared.offset, self._hsvi.lower + shared.offset)
                        owed -= meter.work - before + OVERHEAD
                before = meter.work

    def _known_beliefs(self, hsvi: HSVI) -> KnownBeliefs:
        bound, is_bounded = hsvi.upper_bound, np.isin(np.arange(self._pomdp.n_actions), self.reduced.actions)
        return KnownBeliefs(is_bounded, bound.informed, bound.points(), bound.upper)

    def _search_freely(self, free: GrowAndShrink) -> Iterator[None]:
        shared, offered = self.shared, None
        for _ in free.work():
            shared.offer_bound(free.hsvi.upper + shared.offset, free.hsvi.lower + shared.offset)
            if self._space.is_free and free.incumbent is not offered and (offered := free.incumbent):
                shared.offer_incumbent(self._placed(offered), offered.value + shared.offset)
            yield None

    def _placed(self, graph: FreeGraph) -> Array:
        """Return a graph as a choice in the free space. Any nodes to spare are never reached."""
        space, choice = self._space, np.zeros(len(self._space.options), np.int64)
        choice[space.psi.parameter[: graph.nodes]] = self.reduced.actions[graph.action]
        choice[space.eta.parameter[: graph.nodes]] = graph.successor
        choice[space.eta0.parameter] = graph.starts()
        return choice

    def _anneal(self, free: GrowAndShrink | None) -> Iterator[None]:
        space, meter = without_forbidden_actions(self._pomdp, self._space), self.meter
        solver = ChainSolver(self._pomdp if space is self._space else self.reduced.pomdp, meter)
        annealer = Annealer(Terms(reduced(self._pomdp, keep_actions=True).pomdp, space, solver), self._seed)
        searching_freely, spent_freely, next_imitation = free and self._search_freely(free), 0.0, 20_000.0
        for piece, _ in enumerate(annealer.work()):
            self.shared.offer_incumbent(annealer.best.choice, annealer.best.value + self.shared.offset)
            yield None
            while searching_freely and spent_freely < IMITATED * (before := meter.work):
                yield next(searching_freely)
                spent_freely += meter.work - before
            if free and free.incumbent and annealer.attempts > 1 and (before := meter.work) > next_imitation:
                problem = imitation_problem(free.incumbent, self.reduced.actions, space.n_actions)
                imitator = Annealer(Terms(problem, space, solver), self._seed + piece)
                for _ in itertools.islice(imitator.work(), IMITATION_STEPS):
                    yield None
                    if imitator.best.value > -1e-3:  # it never takes another action than the free graph
                        break
                annealer.hints.append(imitator.best.choice)
                next_imitation = 1.3 * meter.work + 4 * (meter.work - before)
