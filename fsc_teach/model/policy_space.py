"""A set of policy graphs, described by parameters and their options.

Every row of ψ, η and η⁰ belongs to one parameter, and says which action or node each option means for that row.
Restriction constraints (section 2.2) remove options. Equality constraints (section 4) are rows that share a
parameter. Branch and bound fixes parameters, and gradient ascent puts a distribution on each.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._support import Array, Immutable, Names, by_value, checks
from .graph import PolicyGraph
from .pomdp import POMDP


@by_value
class Masks(NamedTuple):
    """What each row may choose: actions[n, a], successors[n, o, n'] and starts[o, n]."""

    actions: Array
    successors: Array
    starts: Array


class Rows(NamedTuple):
    """The rows of ψ, η or η⁰: row i belongs to `parameter[i]`, whose option k means `meaning[i, k]` there."""

    parameter: Array
    meaning: Array

    def spread(self, weights: Array, width: int) -> Array:
        """Return the table whose row i has weights[parameter[i], k] in the column meaning[i, k]."""
        cells = np.arange(self.parameter.size).reshape(*self.parameter.shape, 1) * width + self.meaning
        table = np.bincount(cells.ravel(), weights[self.parameter].ravel(), self.parameter.size * width)
        return table.reshape(*self.parameter.shape, width)


@dataclass(frozen=True, eq=False, repr=False)
class PolicySpace(Immutable):
    """A set of graphs to search. The functions of `fsc_teach.spaces` build them."""

    options: Array  # [parameter, option]: whether it is allowed
    psi: Rows  # [n]
    eta: Rows  # [n, o]
    eta0: Rows  # [first observation]
    n_actions: int
    node_names: Names
    relabellings: Array  # [i, n]: permutations of the nodes that may be symmetries; the search checks each

    @property
    def nodes(self) -> int:
        """|N|."""
        return len(self.node_names)

    @cached_property
    def parameters(self) -> int:
        """The number of parameters that have more than one option."""
        return int((self.options.sum(axis=1) > 1).sum())

    @cached_property
    def count(self) -> int:
        """The number of deterministic graphs in the space, before any symmetry is removed."""
        return math.prod(self.options.sum(axis=1).tolist())

    @cached_property
    def is_free(self) -> bool:
        """Whether the space holds every graph of its size, with option k standing for action or node k."""
        tables = self.psi, self.eta, self.eta0
        parameters = np.concatenate([rows.parameter.ravel() for rows in tables])
        nothing_is_tied = len(self.options) == len(parameters) == len(np.unique(parameters))
        return nothing_is_tied and all(
            self.options[rows.parameter].sum() == rows.parameter.size * count
            and (rows.meaning[..., :count] == np.arange(count)).all()
            for rows, count in zip(tables, (self.n_actions, self.nodes, self.nodes), strict=True)
        )

    def masks(self, options: Array | None = None) -> Masks:
        """Return the restriction constraints that the space, or a subset of its options, puts on each row."""
        return Masks(*(table > 0 for table in self._tables(self.options if options is None else options)))

    def graph(self, choice: Array) -> PolicyGraph:
        """Return the graph given by one option per parameter, or by a distribution [parameter, option] on each."""
        choice = checks.number_array(choice, "choice") if np.ndim(choice) == 2 else np.asarray(choice)
        if choice.ndim != 1:
            return PolicyGraph(*self._tables(choice), names=self.node_names)
        return self._unchecked_graph(*self._tables(self.fixed(choice)))

    def _unchecked_graph(self, psi: Array, eta: Array, eta0: Array) -> PolicyGraph:
        """Checking that the rows are distributions would take a tenth of a small search."""
        graph = PolicyGraph.__new__(PolicyGraph)
        graph.__setstate__({"psi": psi, "eta": eta, "eta0": eta0, "names": self.node_names})
        return graph

    def weights(self, graph: PolicyGraph) -> Array:
        """Return the distributions [parameter, option] that give `graph`, which must lie in the space."""
        if graph.nodes != self.nodes:
            raise ValueError(f"The graph has {graph.nodes} nodes, but the space has {self.nodes}.")
        tables = graph.psi, graph.eta, np.broadcast_to(graph.eta0, (len(self.eta0.parameter), self.nodes))
        weights = self.options.astype(float)
        for rows, table in zip((self.psi, self.eta, self.eta0), tables, strict=True):
            np.minimum.at(weights, rows.parameter, np.take_along_axis(table, rows.meaning, axis=-1))
        if not all(map(np.allclose, self._tables(weights), tables)):
            raise ValueError("The graph is not in the space: it breaks one of the space's constraints.")
        return weights

    def numbered_from_the_start(self, graph: PolicyGraph, pomdp: POMDP) -> PolicyGraph:
        """Return `graph` with its nodes in breadth-first order, if they are mere numbers and the space allows it."""
        if not len(self.relabellings) or not all(name.isdigit() for name in self.node_names):
            return graph
        starts = pomdp.tables.first_chances @ graph.eta0
        order = np.argsort(-starts, kind="stable")[: np.count_nonzero(starts)].tolist()
        for n in order:
            order += [m for m in dict.fromkeys(graph.eta[n].argmax(axis=1).tolist()) if m not in order]
        order += [n for n in range(self.nodes) if n not in order]
        tables = graph.psi[order], graph.eta[order][..., order], graph.eta0[:, order]
        if any((table * ~allowed).any() for table, allowed in zip(tables, self.masks(), strict=True)):
            return graph
        return self._unchecked_graph(*tables)

    def fixed(self, choice: Array) -> Array:
        """Return the subset of options that holds just `choice`, one option per parameter."""
        return self._one_option.take(choice, axis=0)

    @cached_property
    def _one_option(self) -> Array:
        return np.eye(self.options.shape[1], dtype=bool)

    def collect(self, psi: Array, eta: Array, eta0: Array) -> Array:
        """Return [parameter, option]: the sum, over a parameter's rows, of the entries that the option stands for."""
        total = np.zeros(self.options.shape)
        for rows, table in ((self.psi, psi), (self.eta, eta), (self.eta0, eta0)):
            np.add.at(total, rows.parameter, np.take_along_axis(table, rows.meaning, axis=-1))
        return total * self.options

    def _tables(self, weights: Array) -> tuple[Array, Array, Array]:
        psi = self.psi.spread(weights, self.n_actions)
        return psi, self.eta.spread(weights, self.nodes), self.eta0.spread(weights, self.nodes)

    def require_fit(self, pomdp: POMDP) -> None:
        """Refuse a model that this space was not built for."""
        built = (self.n_actions, self.eta.parameter.shape[1], len(self.eta0.parameter))
        given = (pomdp.n_actions, pomdp.n_observations, pomdp.n_first_observations)
        if built != given:
            raise ValueError(
                f"The space was built for another model: it has (actions, observations, first observations) = {built}, "
                f"and this model has {given}. Build the space from this model."
            )

    def __repr__(self) -> str:
        graphs = f"{self.count:,}" if self.count < 10**12 else f"about 10^{round(math.log10(self.count))}"
        return f"<PolicySpace: {self.nodes} nodes, {self.parameters} parameters, {graphs} deterministic graphs>"


def assemble(
    pomdp: POMDP, options: list[Array], rows: list[Rows], node_names: Names, relabellings: Array | None = None
) -> PolicySpace:
    """Build a space from blocks of parameters, numbered in the order given, and the rows of ψ, η and η⁰.

    Blocks may differ in their number of options. They are padded to one width with options that are not allowed.
    """
    width = max(block.shape[1] for block in options)

    def padded(table: Array, dtype: type) -> Array:
        wide: Array = np.zeros((*table.shape[:-1], width), dtype)
        wide[..., : table.shape[-1]] = table
        return wide

    psi, eta, eta0 = (Rows(np.array(part.parameter, np.int64), padded(part.meaning, np.int64)) for part in rows)
    if relabellings is None:
        relabellings = np.empty((0, len(node_names)), np.int64)
    allowed = np.concatenate([padded(block, bool) for block in options])
    return PolicySpace(allowed, psi, eta, eta0, pomdp.n_actions, node_names, relabellings)
