"""All that the tree loop knows, as flat arrays. So it can pause anywhere, and go on compiled or uncompiled."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from ... import limits
from ..._support import Array, running
from ...model import PolicySpace
from .flat_arrays import Floats, FloatTable, Integers, IntegerTable, Options
from .strategy import Strategy

NONE, ROOT = -1, 0  # no parameter or no parent; and the root's slot, which it keeps


class _Record(np.void):  # type: ignore[misc]
    """Named numbers that compiled code can change in place. `np.record` does the same, twenty times as slowly."""

    __getattr__, __setattr__ = np.void.__getitem__, np.void.__setitem__


def _record(flags: str = "", counts: str = "", numbers: str = "") -> np.dtype[Any]:
    kinds = (numbers, np.float64), (counts, np.int64), (flags, np.bool_)
    return np.dtype((_Record, np.dtype([(name, kind) for names, kind in kinds for name in names.split()], True)))


# A waiting partial graph: the bound that it inherits, the choice that its parent fixed, and the slot of its first Q.
PARTIAL = _record(counts="parent parameter option values", numbers="bound")
TALLY = _record(counts="queued stacked capacity pushed stale_for", numbers="queue_bound")
STATUS = _record(
    flags="depth_first breadth_first dive by_loss guided random warm_start shortcuts "  # the strategy
    "is_free "  # whether the rules that need a free space apply
    "growing",  # whether the tree at hand branches only where the fixed part leads
    counts="steps bounded evaluated waiting "
    "stage slot parameter unknowns "  # of the partial graph in hand
    "points stride "  # of the trace
    "sweeps",  # the most for one bound
    numbers="value target "  # the incumbent's value, and what a graph must exceed to replace it
    "policy_bound upper_bound root_bound "  # on any policy, on the space, and on the space after the first step
    "bound own_bound "  # of the partial graph in hand, with and without what it inherited
    "horizon rounding work",
)
Status = Annotated[Any, STATUS, 0]
Tally = Annotated[Any, TALLY, 0]


class Frontier(NamedTuple):
    """The partial graphs that wait, each in a slot. Siblings share a slot of `values`."""

    tally: Tally
    partials: Annotated[Array, PARTIAL, 1]
    options: Annotated[Array, np.bool_, 3]  # [slot, parameter, option]
    queue: FloatTable  # a binary heap of (priority, time of arrival, slot)
    stack: FloatTable  # (the highest bound at or below this place, slot)
    values: Annotated[Array, np.float64, 3]  # [slot, s, column]
    users: Integers  # [slot of values]: how many partial graphs start from it
    free_slots: Integers  # how many there are, then which
    free_values: Integers


class Workspace(NamedTuple):
    """The branching rule, the partial graph in hand, and the trace."""

    order: Integers  # of the parameters, unless branching is by loss
    symmetries: IntegerTable
    leader: Integers  # [parameter]: the one that decides it, which is itself unless they are tied
    Q: FloatTable
    shortfall: FloatTable  # [parameter, option]: how far it must fall below the bound
    mass: Floats  # [parameter]: the discounted probability that the fixed part brings to it
    cost: Floats  # [option]: of the parameter to branch on
    completion: Integers  # [parameter]: the option that loses least
    best: Integers  # [parameter]: the incumbent
    trace: FloatTable  # [point]: (bounded, value, upper bound)


def new_status(space: PolicySpace, strategy: Strategy) -> Status:
    """Return the scalars of a search that has not begun."""
    now = np.zeros(1, STATUS)[0]
    now.depth_first, now.breadth_first, now.dive = (strategy.order == it for it in ("depth", "breadth", "dive"))
    now.guided, now.random = strategy.lower_bound == "guided", strategy.lower_bound in ("random", "local")
    now.by_loss, now.warm_start, now.shortcuts = strategy.branching == "loss", strategy.warm_start, strategy.shortcuts
    now.is_free = strategy.shortcuts and space.is_free
    now.value = now.target = -np.inf
    now.upper_bound, now.stride = np.inf, 1
    return now


def new_workspace(space: PolicySpace, strategy: Strategy, Q: Array, symmetries: Array, leader: Array) -> Workspace:
    """Return room for one partial graph."""
    options = space.options
    tables = (space.psi, space.eta0, space.eta)[:: -1 if strategy.branching == "eta first" else 1]
    return Workspace(
        order=np.concatenate([rows.parameter.ravel() for rows in tables]),
        symmetries=symmetries,
        leader=leader,
        Q=Q,
        shortfall=np.zeros(options.shape),
        mass=np.zeros(len(options)),
        cost=np.zeros(options.shape[1]),
        completion=np.full(len(options), NONE),
        best=options.argmax(axis=1),
        trace=np.empty((running.LONGEST_TRACE, 3)),
    )


def new_frontier(options: Options, Q: Array, bound: float) -> Frontier:
    """Return a frontier that holds just the root."""
    # There can be two frontiers, and one that is being enlarged takes room twice.
    capacity, K = limits.FRONTIER_BYTES // (4 * (Q.nbytes + options.nbytes + 100)), options.shape[1]
    slots = 1 + K * (32 if options.size < 1_000 else 2)
    # Room for large values takes no memory until it is used, and spares copying them later.
    values = 64 if Q.nbytes < 20_000 else 8 + 2**27 // Q.nbytes
    frontier = Frontier(
        tally=np.array([(-np.inf, 0, 1, capacity, 0, 0)], TALLY)[0],
        partials=np.empty(slots, PARTIAL),
        options=np.empty((slots, *options.shape), bool),
        queue=np.empty((slots, 3)),
        stack=np.empty((slots, 2)),
        values=np.empty((values, *Q.shape)),
        users=np.empty(values, np.int64),
        free_slots=np.arange(slots),
        free_values=np.arange(values),
    )
    frontier.free_slots[0], frontier.free_values[0] = slots - 1, values - 1
    frontier.partials[ROOT] = bound, NONE, NONE, NONE, ROOT
    frontier.stack[0] = bound, ROOT
    frontier.options[ROOT], frontier.values[ROOT], frontier.users[ROOT] = options, Q, 1
    return frontier


def enlarged(frontier: Frontier) -> Frontier:
    """Return the frontier with half as many slots again, of the kind that has run out."""
    free = "free_slots" if frontier.free_values[0] else "free_values"
    names = ("partials", "options", "queue", "stack") if free == "free_slots" else ("values", "users")
    old = len(getattr(frontier, free))
    more, larger = old // 2, {}
    for name in (*names, free):
        table = getattr(frontier, name)
        larger[name] = np.empty((old + more, *table.shape[1:]), table.dtype)
        larger[name][:old] = table
    count = larger[free][0]
    larger[free][0], larger[free][count + 1 : count + 1 + more] = count + more, np.arange(old, old + more)
    return frontier._replace(**larger)
