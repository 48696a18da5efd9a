"""What each specialised way to value a graph saves, against the general one."""

import itertools

import numpy as np

import fsc_teach as ft
from fsc_teach.solvers.branch_and_bound.prune_or_branch import Tree
from fsc_teach.solvers.hsvi.belief_mdp import BeliefMDP
from fsc_teach.solvers.local_search.factored_chain import ChainSolver
from fsc_teach.solvers.local_search.free_graph import FreeGraph
from fsc_teach.solvers.local_search.stochastic_graph import StochasticGraph, Terms
from fsc_teach.solvers.sharing import Meter

from .measure import Rows, duration, public, timed


def evaluators() -> Rows:
    yield "model", "nodes", "`evaluate`", "the search's", "local search's", "`gradient`, memory 2", "annealing's"
    for name, nodes in [("tiger.95", 5), ("4x3.95", 6), ("hallway", 10), ("tag-avoid", 10)]:
        yield name, nodes, *_times(ft.read_pomdp(public(name)), nodes)


def _times(pomdp: ft.POMDP, nodes: int) -> list[str]:
    """Value a good graph after a change to one arc, and take a gradient after a small change to every weight."""
    space, solver = ft.spaces.free(pomdp, nodes), ChainSolver(pomdp, Meter())
    *_, step = itertools.islice(ft.LocalSearch(pomdp, space), 60)
    action, arcs = step.choice[space.psi.parameter], step.choice[space.eta.parameter]
    near, relaxation = (
        FreeGraph(BeliefMDP(pomdp, Meter()), solver, action, arcs),
        Tree(pomdp, space, ft.search.PAPER).relaxation,
    )
    arcs[0, 0] = (arcs[0, 0] + 1) % nodes
    memory = ft.spaces.external_memory(pomdp, 2)
    weights = memory.options * (1 + np.random.default_rng(0).random((2, *memory.options.shape)) / 10)
    before, after = weights / weights.sum(axis=2, keepdims=True)
    similar = StochasticGraph(Terms(pomdp, memory, solver), before)
    similar.slopes()
    calls = [
        lambda: ft.evaluate(pomdp, space.graph(step.choice)),
        lambda: relaxation.exact_value(step.choice),
        lambda: near.changed(action, arcs, near.values, near.visits),
        lambda: ft.gradient(pomdp, memory.graph(after)),
        lambda: StochasticGraph(similar.terms, after, similar).slopes(),
    ]
    general, exact, free, gradient, annealing = (timed(call, repeats=15)[0] for call in calls)
    faster = [f"{slow / fast:.1f}×" for slow, fast in ((general, exact), (general, free), (gradient, annealing))]
    return [duration(general), *faster[:2], duration(gradient), faster[2]]
