"""A model and a space as flat arrays, the form in which the compiled kernels read them.

Three conventions keep the kernels short.

* An *outcome* of (s, a) is what the relaxed agent is told before it picks its next node and action. For the
  informed bound that is the observation. For equation 7 it is the observation and the next state. The two bounds
  differ in nothing else.
* The start is one more state, number |S|, and one more node, number |N|, whose arcs are η⁰. Its action 0 earns
  nothing and leads, undiscounted, to the start belief. The bound is the value of that one entry.
* Q is indexed [s, column], where column = n·|A| + a.
"""

from typing import Annotated, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ... import limits
from ..._support import Array
from ...model import PolicySpace, tables
from ...model.pomdp import POMDP
from ...model.scaling import offset
from ...model.solver_tables import SolverTables
from ..sharing import KnownBeliefs

INDEX = np.uint32  # unsigned, so that compiled code need not test for negative indices
SAFETY = 1e-12  # the sawtooth bound subtracts, so each of its terms is raised by this share to cover rounding
MOST_SAWTOOTH_ENTRIES = 2_000  # it is evaluated at every open arc

# Each array's type and number of axes, from which the kernels' signatures are made.
Floats = Annotated[Array, np.float64, 1]
FloatTable = Annotated[Array, np.float64, 2]
Integers = Annotated[Array, np.int64, 1]
IntegerTable = Annotated[Array, np.int64, 2]
Indices = Annotated[Array, INDEX, 1]
IndexTable = Annotated[Array, INDEX, 2]
Options = Annotated[Array, np.bool_, 2]  # [parameter, option]: whether a partial graph still allows it


class FlatModel(NamedTuple):
    """The outcomes of (s, a) are first_outcome[s·|A| + a] up to the next; an outcome's entries likewise."""

    reward: FloatTable  # [s, a]
    first_outcome: Indices
    observation: Indices  # [outcome]
    first_entry: Indices
    next_state: Indices  # [entry]
    weight: Floats  # [entry]: γ T(s, a, s') B(a, s', o)


class Wiring(NamedTuple):
    """The rows of a space, with η⁰ as the arcs of node |N|."""

    action_parameter: Indices  # [n]
    action_of: IndexTable  # [n, option]
    arc_parameter: IndexTable  # [n, o]
    successor_of: Annotated[Array, INDEX, 3]  # [n, o, option]


class Relaxed(NamedTuple):
    """The relaxed problem of one partial graph. It is allocated once and filled by `relax`."""

    twin: Indices  # [n]: the first node with the same allowed successors, whose columns of Q stand for n's
    first_choice: Indices  # [n·|O| + o]: where this arc's choices begin
    choices: Indices  # the columns that an arc may lead to
    state: Indices  # [unknown]: the unknowns are the entries of Q that can be reached, nearest the start first
    column: Indices  # [unknown]
    unknown: Annotated[Array, np.int32, 2]  # [s, column]: the inverse of the two above, or -1
    drop: Floats  # [unknown]: how far it fell in the last sweep


class Sawtooth(NamedTuple):
    """An upper bound on Q*(b, a), the most that any policy earns from the belief b if it begins with a."""

    corner: FloatTable  # [s, a]: a bound on Q* where s is certain. With no rows, there is no bound yet.
    first_point: Indices  # [s]: the points are grouped by their first state
    first_entry: Indices  # [point]: where its entries begin
    state: Indices  # [entry]
    reciprocal: Floats  # [entry]: 1 / the point's chance of that state
    saving: FloatTable  # [point, a]: how far its bound is below the corners'


_NONE = np.empty(0, INDEX)
NO_SAWTOOTH = Sawtooth(np.empty((0, 0)), _NONE, _NONE, _NONE, np.empty(0), np.empty((0, 0)))
_MODELS: WeakKeyDictionary[SolverTables, dict[bool, FlatModel]] = WeakKeyDictionary()


def flat_model(pomdp: POMDP, informed: bool) -> FlatModel:
    """Return the model's outcomes, for the informed bound or for equation 7."""
    known = _MODELS.setdefault(pomdp.tables, {})
    if informed not in known:
        known[informed] = _flatten(pomdp, informed)
    return known[informed]


def _flatten(pomdp: POMDP, informed: bool) -> FlatModel:
    S, A, O = pomdp.n_states, pomdp.n_actions, pomdp.n_observations
    a, s, next_s, T = pomdp.tables.moves
    B, seen, sizes = tables.stacked_entries(pomdp.observation)
    first_state, first_seen, first_chance = pomdp.tables.openings
    arrival = a * S + next_s
    counts = sizes[arrival]
    ends = counts.cumsum()
    limits.require(ends[-1], limits.NONZEROS, "possible (s, a, s', o)", "Use a sparser model.")
    move = np.arange(len(T)).repeat(counts)
    in_B = np.arange(len(move)) + (sizes.cumsum()[arrival] - ends)[move]
    outcome = np.concatenate([(s * A + a)[move] * O + seen[in_B], S * A * O + first_seen.astype(np.int64)])
    order = outcome.argsort(kind="stable")
    outcome, begins = outcome[order], np.ones(len(outcome) + 1, bool)
    if informed:
        begins[1:-1] = outcome[1:] != outcome[:-1]
    first_entry, reward = begins.nonzero()[0], np.zeros((S + 1, A))
    source, observation = np.divmod(outcome[first_entry[:-1]], O)
    reward[:S] = pomdp.reward.T - offset(pomdp)
    return FlatModel(
        reward=reward,
        first_outcome=source.searchsorted(np.arange((S + 1) * A + 1)).astype(INDEX),
        observation=observation.astype(INDEX),
        first_entry=first_entry.astype(INDEX),
        next_state=np.concatenate([next_s[move], first_state])[order].astype(INDEX),
        weight=np.concatenate([pomdp.discount * T[move] * B[in_B], first_chance])[order],
    )


def flat_space(space: PolicySpace) -> Wiring:
    """Return the space's rows. A blind start's one row of η⁰ is repeated for every observation."""
    first = np.arange(space.eta.parameter.shape[1]) % len(space.eta0.parameter)
    return Wiring(
        space.psi.parameter.astype(INDEX),
        space.psi.meaning.astype(INDEX),
        np.concatenate([space.eta.parameter, space.eta0.parameter[None, first]]).astype(INDEX),
        np.concatenate([space.eta.meaning, space.eta0.meaning[None, first]]).astype(INDEX),
    )


def workspace(pomdp: POMDP, space: PolicySpace) -> Relaxed:
    """Return room for the relaxed problem of any partial graph in `space`."""
    N, S, A, O = space.nodes + 1, pomdp.n_states + 1, pomdp.n_actions, pomdp.n_observations
    advice = "Use fewer nodes, or a smaller model."
    limits.require(N * S * A, limits.VALUE_CELLS, "(node, state, action) triples", advice)
    choices = N * O * min(N, space.options.shape[1]) * A
    limits.require(choices, 4 * limits.GRAPH_CELLS, "(arc, next node, next action) triples", advice)
    return Relaxed(
        twin=np.empty(N, INDEX),
        first_choice=np.empty(N * O + 1, INDEX),
        choices=np.empty(choices, INDEX),
        state=np.empty(N * S * A, INDEX),
        column=np.empty(N * S * A, INDEX),
        unknown=np.empty((S, N * A), np.int32),
        drop=np.empty(N * S * A),
    )


def flat_sawtooth(known: KnownBeliefs) -> Sawtooth:
    """Return the sawtooth bound through the corners and the oldest points that save anything on them."""
    corner, upper = (bounds + SAFETY * np.abs(bounds) for bounds in (known.corner, known.upper))
    # The savings are on the corners as they were, or at a point they would take the margin away again.
    saving, sizes = known.points @ known.corner - upper, np.diff(known.points.indptr)
    useful = np.flatnonzero((saving > 0).any(axis=1) & (sizes > 1))
    useful = useful[np.cumsum(sizes[useful]) <= MOST_SAWTOOTH_ENTRIES]
    useful = useful[np.argsort(known.points.indices[known.points.indptr[useful]], kind="stable")]
    points, (S, A) = known.points[useful], (len(corner), len(known.is_bounded))
    by_action = np.full((S, A), np.inf), np.zeros((len(useful), A))
    by_action[0][:, known.is_bounded], by_action[1][:, known.is_bounded] = corner, saving[useful].clip(0)
    return Sawtooth(
        corner=by_action[0],
        first_point=np.searchsorted(points.indices[points.indptr[:-1]], np.arange(S + 1)).astype(INDEX),
        first_entry=points.indptr.astype(INDEX),
        state=points.indices.astype(INDEX),
        reciprocal=1 / points.data.clip(1e-300),
        saving=by_action[1],
    )
