"""Runs local search as a generator of steps, and turns its state into a result."""

import dataclasses
import math
import time
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._support import Array, by_value, checks, running
from ...errors import TooLargeError
from ...evaluation import Result
from ...model import POMDP, PolicyGraph, PolicySpace, spaces
from .climbing import climbs
from .free_graph import FreeGraph
from .heuristic import PrimalHeuristic, first_graph, lone_node

TOLERANCE = 1e-9  # the share of the value by which the bound may stand above it, and count as met
CLIMBING, CLIMBED = 1 / 3, 3  # with stochastic=True: gradient ascent's share of the time, and the graphs it starts near
STEP = 2_000  # work between steps, unless the graph improves


@by_value
class LocalStep(NamedTuple):
    """The state of the search. `space.graph(choice)` builds the best graph so far."""

    number: int
    choice: Array
    value: float
    upper_bound: float  # no policy is worth more, however much it remembers


class LocalTracePoint(NamedTuple):
    """The best value and the bound, after some number of steps."""

    number: int
    value: float
    upper_bound: float


@dataclass(frozen=True, repr=False)
class LocalResult(Result):
    """The best graph found. It is `optimal` only if it meets `upper_bound`, which holds for every policy.

    For a free space, `by_size[n]` is the result for n nodes or fewer. For any other it has the one size.
    """

    graph: PolicyGraph
    value: float
    upper_bound: float
    optimal: bool
    trace: list[LocalTracePoint] = field(default_factory=list)
    by_size: Mapping[int, "LocalResult"] = field(default_factory=dict)

    @property
    def finished(self) -> bool:
        """Local search has no end of its own but a proof."""
        return self.optimal

    def remarks(self) -> list[str]:
        return [f"{self.graph.nodes} nodes", "as good as any policy" if self.optimal else "the bound is for any policy"]


class LocalSearch(running.Solver[LocalStep]):
    """Local search that you step yourself: `for step in search`, then `search.result()`.

    It ends only if the graph meets the bound. The same seed gives the same steps.
    """

    def __init__(self, pomdp: POMDP, space: PolicySpace | int, seed: int = 0) -> None:
        self.pomdp, self.space = pomdp, spaces.as_space(pomdp, space)
        pomdp.require_discounted()
        self._seed = checks.whole_number(seed, "seed", least=0)
        self._trace = running.ThinnedTrace(lambda step: LocalTracePoint(step.number, step.value, step.upper_bound))
        self._heuristic, self._first = PrimalHeuristic(pomdp, self.space, seed), first_graph(pomdp, self.space)
        self._last = LocalStep(0, *self._first, max(self._heuristic.shared.upper_bound, self._first.value))
        self._leaders = deque[Array](maxlen=CLIMBED)  # the last few graphs that were the best

    def _run(self) -> Iterator[LocalStep | None]:
        heuristic = self._heuristic = PrimalHeuristic(self.pomdp, self.space, self._seed)
        shared, best, number, due = heuristic.shared, self._first, 0, 0.0
        for _ in heuristic.work():
            if shared.incumbent and shared.incumbent.value > best.value:
                best, due = shared.incumbent, 0
            if (is_over := self._meets(best.value, shared.upper_bound)) or heuristic.meter.work >= due:
                yield LocalStep(number, *best, max(shared.upper_bound, best.value))
                number, due = number + 1, heuristic.meter.work + STEP
            else:
                yield None
            if is_over and (1 in heuristic.by_size or not heuristic.by_size):
                return

    def _record(self, step: LocalStep) -> None:
        self._trace.add(step, important=step.value != self._last.value)
        if step.value > self._last.value:
            self._leaders.append(step.choice)
        self._last = step

    def result(self) -> LocalResult:
        """Return the best graph so far."""
        return self._result_with(None, -math.inf)

    def _result_with(self, rival: PolicyGraph | None, its_value: float) -> LocalResult:
        """Return the result, with a graph from elsewhere in it if that is better by more than rounding."""
        last = self._last
        graph = self.space.numbered_from_the_start(self.space.graph(last.choice), self.pomdp)
        if rival and not self._meets(last.value, its_value):
            graph, last = rival, last._replace(number=last.number + 1, value=its_value)
        best, by_size = self._result(graph, last.value), {}
        smaller = self._result(lone_node(self.pomdp), self._first.value)
        for nodes in range(1, self.space.nodes if self.space.is_free else 0):
            found = self._heuristic.by_size.get(nodes)
            if found and smaller.value < (value := found.value + self._heuristic.shared.offset) <= last.value:
                smaller = self._result(self._heuristic.reduced.graph(_as_graph(found)), value)
            by_size[nodes] = smaller
        by_size[self.space.nodes] = best
        return dataclasses.replace(best, trace=self._trace.ending_with(last), by_size=_Padded(by_size))

    def _result(self, graph: PolicyGraph, value: float) -> LocalResult:
        return LocalResult(graph, value, self._last.upper_bound, self._meets(value, self._last.upper_bound))

    def _meets(self, value: float, bound: float) -> bool:
        return bound - value <= TOLERANCE * abs(value - self._heuristic.shared.offset) + 1e-15 * abs(value)


def _as_graph(graph: FreeGraph) -> PolicyGraph:
    nodes = np.eye(graph.nodes)
    return PolicyGraph(np.eye(graph.mdp.A)[graph.action], nodes[graph.successor], nodes[graph.starts()])


class _Padded(Mapping[int, LocalResult]):
    """Results by size. A graph is padded only when it is asked for, as all sizes together can fill the memory."""

    def __init__(self, results: dict[int, LocalResult]) -> None:
        self._results = results

    def __getitem__(self, nodes: int) -> LocalResult:
        result = self._results[nodes]
        if (graph := result.graph).nodes == nodes:
            return result
        # Copies of the last node, which nothing leads to.
        rows, unused = np.minimum(np.arange(nodes), graph.nodes - 1), np.eye(graph.nodes, nodes)
        padded = PolicyGraph(graph.psi[rows], graph.eta[rows] @ unused, graph.eta0 @ unused)
        return dataclasses.replace(result, graph=padded)

    def __iter__(self) -> Iterator[int]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return f"<Values by size: {', '.join(f'{n}: {it.value:.6g}' for n, it in self._results.items())}>"


def local_search(
    pomdp: POMDP,
    space: PolicySpace | int,
    time_limit: float | None = 20,
    seed: int = 0,
    *,
    stochastic: bool = False,
    progress: bool | None = None,
) -> LocalResult:
    """Return a good deterministic graph in `space`, after `time_limit` seconds or Ctrl-C.

    It returns sooner if the graph is proved as good as any policy. docs/local-search.md gives the method.
    With `stochastic`, the last third of the time goes to gradient ascent from near the best graphs, and the result is
    a stochastic graph if that is better.
    """
    if stochastic not in (True, False):
        raise ValueError(f"stochastic must be True or False, not {stochastic!r}.")
    seconds = running.seconds_allowed(time_limit)
    if stochastic and seconds == math.inf:
        raise ValueError("stochastic=True needs a time_limit, since the last third of it goes to gradient ascent.")
    search, first_part = LocalSearch(pomdp, space, seed), seconds * (1 - CLIMBING * stochastic)
    running.finish(search, first_part, progress, _describe)
    spent = time.perf_counter() - search.made_at
    if not first_part <= spent < seconds or search.result().optimal:  # Ctrl-C, or nothing is left to gain
        return search.result()
    choices = list(reversed(search._leaders)) or [search._last.choice]
    try:
        best = running.finish(
            climbs(pomdp, search.space, choices, seed),
            seconds - spent,
            progress,
            lambda it: f"climbing, {it.value:.6g}",
        )
    except TooLargeError:  # for gradients, so the time goes back to the deterministic search
        running.finish(search, seconds, progress, _describe)
        best = None
    return search.result() if best is None else search._result_with(best.graph, best.value)


def _describe(step: LocalStep) -> str:
    return f"best {step.value:.6g}, upper bound {step.upper_bound:.6g}"
