"""Local search among graphs with free arcs. The way to a good small graph is to shrink a good large one.

Each round runs HSVI for a while, extracts a large graph from its α-vectors, and removes nodes until the graph has the
size that is wanted. Then it adds a few nodes and removes as many, again and again. As in simulated annealing, it
sometimes accepts a small loss. The scheme is our own.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ...evaluation.controller_extraction import VectorSet, extract
from ..hsvi.trials import HSVI
from ..sharing import PLANNING, PLANNING_NEAR_THE_END
from . import moves
from .factored_chain import ChainSolver
from .free_graph import FreeGraph
from .moves import Working

FIRST_ROUND, GROWTH = 5_000, 1.5  # work in the first round, and how much longer each is than the last
SMALLER_SIZES = 0.15  # of a round's work: the share that shrinks a graph on, toward one node
PATIENCE = 6  # reshapings without a gain, before going back to the best graph or to the large one
WORTHWHILE = 2e-5  # the smallest gain that is pursued, as a share of the value
TOLERATED = 0.005  # the typical loss that is accepted, likewise


class GrowAndShrink:
    """Keeps `best[n]`: a graph of n nodes, for n up to `nodes`, that beat all those found with as many or fewer."""

    def __init__(self, hsvi: HSVI, nodes: int, seed: int) -> None:
        self.hsvi, self._nodes, self._random = hsvi, nodes, np.random.default_rng(seed)
        self._solver = ChainSolver(hsvi.mdp.pomdp, hsvi.mdp.meter)
        self.best: dict[int, FreeGraph] = {}
        self.incumbent: FreeGraph | None = None  # the best of any size

    def work(self) -> Iterator[None]:
        """Work for ever, in rounds: plan, make a large graph of the plan, shrink it, and reshape it."""
        hsvi, meter, budget = self.hsvi, self.hsvi.mdp.meter, 0.0
        planning, small = hsvi.work(), None
        for turn in itertools.count():
            budget = max(GROWTH * budget, FIRST_ROUND, 0.3 * meter.work)
            until = meter.work + budget * self._planning_share()
            while not (next(planning) and meter.work >= until):
                yield None
            until = meter.work + budget * (1 - self._planning_share())
            size = min(int(self._nodes * self._random.uniform(1.5, 3)) + 6, 8 + int(budget / 3_000))
            large = yield from self._improved((yield from self._extracted(size)))
            large.make_exact()
            for action, vector in zip(large.action, large.values, strict=True):  # a graph's values are α-vectors too
                hsvi.lower_bound.add(vector, action)
            graph = yield from self._shrunk(large, self._nodes)
            # The smaller sizes get a small share, or asking for more nodes would leave less time for the best graph.
            small, pause = small if small and small.nodes > 1 else graph, meter.work + SMALLER_SIZES * budget
            while small.nodes > 1 and (meter.work < pause or not turn):
                small = yield from self._shrunk(small, small.nodes - 1)
            if self._planning_share() == PLANNING:
                yield from self._reshape(graph, large, until)

    def _extracted(self, nodes: int) -> Working:
        """Return the graph of HSVI's most used vectors."""
        mdp, bound = self.hsvi.mdp, self.hsvi.lower_bound
        given = VectorSet(bound.table[:, : bound.count].T, bound.actions[: bound.count])
        kept, successor = yield from extract(mdp.pomdp, given, nodes, turns=5 * nodes)
        mdp.meter.count(mdp.forward.nnz + given.vectors.size / 4, times=20 * len(kept))
        return FreeGraph(mdp, self._solver, given.actions[kept], successor, given.vectors[kept])

    def _planning_share(self) -> float:
        """Once a graph is as good as the plan, only more planning can better it, or prove it."""
        lower = self.hsvi.lower
        caught_up = self.incumbent and self.incumbent.value >= lower - 1e-9 * abs(lower)
        return PLANNING_NEAR_THE_END if caught_up else PLANNING

    def _reshape(self, graph: FreeGraph, large: FreeGraph, until: float) -> Iterator[None]:
        """Add a few nodes and remove as many, or the reverse, again and again. Spare nodes come into use slowly."""
        in_use = max(large.nodes, (self.incumbent or graph).nodes)
        N, random, stale = min(self._nodes, in_use + in_use // 4 + 2), self._random, 0
        graph = yield from self._grown(graph, N)
        while graph.mdp.meter.work < until:
            incumbent = self.incumbent or graph
            if stale > PATIENCE or graph.value < incumbent.value - 0.3 * abs(incumbent.value):
                graph, stale = incumbent if random.random() < 0.5 else (yield from self._shrunk(large, N)), 0
            step = int(random.integers(1, 5))
            if random.random() < 0.6 or step >= N:
                trial = yield from self._shrunk((yield from self._grown(graph, N + step)), N)
            else:
                trial = yield from self._grown((yield from self._shrunk(graph, N - step)), N)
            stale = 0 if trial.value > graph.value + WORTHWHILE * abs(graph.value) else stale + 1
            if trial.value > graph.value - TOLERATED * abs(graph.value) * random.exponential():
                graph = trial

    def _improved(self, graph: FreeGraph) -> Working:
        graph = yield from moves.improved(graph, patience=2, enough=WORTHWHILE * abs(graph.value) + 1e-300)
        self._keep(graph)
        return graph

    def _keep(self, graph: FreeGraph) -> None:
        to_beat = max((it.value for size, it in self.best.items() if size <= graph.nodes), default=-np.inf)
        if graph.nodes <= self._nodes and graph.value > to_beat:
            graph.make_exact()
            if graph.value > to_beat + 1e-12 * abs(graph.value):
                self.best[graph.nodes] = graph
                self.incumbent = max(self.best.values(), key=lambda it: it.value)

    def _shrunk(self, graph: FreeGraph, nodes: int) -> Working:
        """Remove or merge nodes. Some noise in the choice makes each descent a new one."""

        def ranked(losses: np.ndarray) -> np.ndarray:
            noise = self._random.normal(size=len(losses))
            return np.argsort((losses + 1e-4 * abs(graph.value)) * np.exp(noise / 2))

        while graph.nodes > nodes:
            order, count = ranked(moves.removal_losses(graph)), (graph.nodes - max(self._nodes, nodes)) // 8
            trials = [moves.without(graph, order[: max(count, 1)])]
            yield None
            pairs, losses = moves.merger_losses(graph)
            if len(pairs) and (count < 2 or trials[0].value < graph.value - 0.02 * abs(graph.value)):
                trials.append(moves.merged(graph, *pairs[ranked(losses)[0]]))
                yield None
            graph = yield from self._improved(max(trials, key=lambda it: it.value))
        return graph

    def _grown(self, graph: FreeGraph, nodes: int) -> Working:
        while graph.nodes < nodes:
            count = min((nodes - graph.nodes + 1) // 2, graph.nodes)
            graph = moves.grown(graph, count, self._random)
            yield None
            graph = yield from self._improved(graph)
        return graph
