"""Spaces with restriction constraints alone (section 2.2): every row is its own parameter."""

import dataclasses
import itertools
import numbers
from contextlib import suppress
from typing import Any

import numpy as np

from ... import limits
from ..._support import checks
from ..._support.checks import Array, Lookup
from ..policy_space import Masks, PolicySpace, Rows, assemble
from ..pomdp import POMDP
from ..scaling import permitted_actions
from .constraints import as_mask

MOST_RELABELLED_CELLS = 2_000_000  # symmetry is broken among as many nodes as this allows


@checks.arguments
def free(
    pomdp: POMDP,
    nodes: int = 3,
    allowed_actions: Any = None,
    allowed_successors: Any = None,
    start_node: int | None = None,
) -> PolicySpace:
    """Return all graphs with `nodes` nodes, within the given restriction constraints.

    Args:
        allowed_actions: a mask [n, a], or a dict such as `{0: ["listen"]}`.
        allowed_successors: a mask [n, o, n'], or a dict such as `{(0, "hear-left"): [1, 2]}`.
            In a dict, `...` stands for the other nodes or observations, and rows not named stay free.
        start_node: the node to start in, whatever the first observation. None leaves η⁰ free.
    """
    N, O, A = checks.whole_number(nodes, "The number of nodes"), pomdp.n_observations, pomdp.n_actions
    limits.require_graph(N, O)
    limits.require(N * O * A, limits.GRAPH_CELLS, "options in the space", "Use fewer nodes.")
    names = checks.name_list(None, N, "nodes")
    node, seen = Lookup(names, "node"), Lookup(pomdp.observations, "observation")
    actions = as_mask(allowed_actions, "allowed_actions", [node], Lookup(pomdp.actions, "action"))
    successors = as_mask(allowed_successors, "allowed_successors", [node, seen], node)
    starts = np.ones((pomdp.n_first_observations, N), bool)
    if start_node is not None:
        starts &= np.arange(N) == node(start_node)
    return _one_parameter_per_row(pomdp, Masks(actions, successors, starts))


@checks.arguments
def as_space(pomdp: POMDP, space: PolicySpace | int) -> PolicySpace:
    """Return `space`, checked against the model. An integer N means `free(pomdp, nodes=N)`."""
    if isinstance(space, PolicySpace):
        space.require_fit(pomdp)
        return space
    if isinstance(space, numbers.Real):
        return free(pomdp, space)
    raise ValueError(f"The space must be a number of nodes or come from fsc_teach.spaces, not {space!r}.")


def within(pomdp: POMDP, masks: Masks) -> PolicySpace:
    """Return all graphs that `masks` allow. A single row of starts serves every first observation."""
    fitted = free(pomdp, len(masks.actions), masks.actions, masks.successors).masks()
    starts = masks.starts if len(masks.starts) > 1 else np.repeat(masks.starts, len(fitted.starts), axis=0)
    checks.require_shape(starts.shape, fitted.starts.shape, "starts", "a mask [first observation, node]")
    if not starts.any(axis=1).all():
        raise ValueError("The masks leave no start node. Allow at least one.")
    return _one_parameter_per_row(pomdp, fitted._replace(starts=starts))


def _one_parameter_per_row(pomdp: POMDP, masks: Masks) -> PolicySpace:
    (N, O, _), A, (actions, successors, starts) = masks.successors.shape, pomdp.n_actions, masks
    F = len(starts)  # parameters are numbered in the paper's order: ψ, η⁰, η
    rows = [
        Rows(np.arange(N), np.broadcast_to(np.arange(A), (N, A))),
        Rows(N + F + np.arange(N * O).reshape(N, O), np.broadcast_to(np.arange(N), (N, O, N))),
        Rows(N + np.arange(F), np.broadcast_to(np.arange(N), (F, N))),
    ]
    swaps = exchanges(N, cost=N * O * max(N, A))
    names = checks.name_list(None, N, "nodes")
    return assemble(pomdp, [actions, starts, successors.reshape(N * O, N)], rows, names, swaps)


@checks.arguments
def neighbourhood(pomdp: POMDP, nodes: int = 5, radius: int = 1) -> PolicySpace:
    """Return the graphs whose nodes stand in a line, and whose arcs go at most `radius` places along it."""
    N, radius = checks.whole_number(nodes, "The number of nodes"), checks.whole_number(radius, "radius", least=0)
    limits.require_graph(N, pomdp.n_observations)
    near = np.abs(np.arange(N)[:, None] - np.arange(N)) <= radius
    return free(pomdp, N, allowed_successors=np.repeat(near[:, None, :], pomdp.n_observations, axis=1))


def restrict(
    pomdp: POMDP, space: PolicySpace | int, allowed_actions: Any = None, allowed_successors: Any = None
) -> PolicySpace:
    """Return any space with further restriction constraints, given as for `free`. Nodes may go by name."""
    space = as_space(pomdp, space)
    node, seen = Lookup(space.node_names, "node"), Lookup(pomdp.observations, "observation")
    actions = as_mask(allowed_actions, "allowed_actions", [node], Lookup(pomdp.actions, "action"))
    successors = as_mask(allowed_successors, "allowed_successors", [node, seen], node)
    # A node that stands for a forbidden action, as in a history with actions, must never be entered.
    barred = (space.options[space.psi.parameter].sum(axis=1) == 1) & ~(space.masks().actions & actions).any(axis=1)
    entered = np.broadcast_to(barred, (pomdp.n_first_observations, space.nodes))
    broken = space.collect(~actions & ~barred[:, None], ~successors | barred, entered)
    options = space.options & (broken == 0)
    for stuck in np.flatnonzero(~options.any(axis=1))[:1]:
        rows = (space.psi.parameter == stuck) | (space.eta.parameter == stuck).any(axis=1)
        where = f"node {space.node_names[rows.argmax()]}" if rows.any() else "the start"
        raise ValueError(f"The constraints leave no option at {where}. Allow more.")
    return dataclasses.replace(space, options=options)


def without_forbidden_actions(pomdp: POMDP, space: PolicySpace) -> PolicySpace:
    """Return the space without the actions that a penalty forbids, unless it cannot do without them."""
    permitted = np.isin(np.arange(pomdp.n_actions), permitted_actions(pomdp))
    with suppress(ValueError):
        return space if permitted.all() else restrict(pomdp, space, np.tile(permitted, (space.nodes, 1)))
    return space


def exchanges(count: int, cost: int) -> Array:
    """Return the permutations of range(count) that exchange two items, as many as fit at `cost` cells each."""
    pairs = list(itertools.islice(itertools.combinations(range(count), 2), MOST_RELABELLED_CELLS // cost))
    swaps = np.arange(count)[None].repeat(len(pairs), axis=0)
    for swap, (first, second) in zip(swaps, pairs, strict=True):
        swap[first], swap[second] = second, first
    return swaps
