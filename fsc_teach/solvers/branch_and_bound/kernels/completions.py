"""Values finished graphs, and keeps the best (section 3.1, "Lower bounds")."""

import numpy as np

from ...._support import Array
from ..flat_arrays import FlatModel, Relaxed, Wiring
from ..tree_arrays import Status
from .sweeps import greedy_chain, sweep_down

# A graph must be better by this share of the incumbent's value. Where gains and losses cancel, the second
# share, of its value under |r|, stands in for rounding.
TOLERANCE, CANCELLATION = 1e-10, 1e-12
ROUNDING = 2e-14  # relative to the size of the rewards behind a value
MOST_ELIMINATED = 64  # unknowns; a larger chain is left to SciPy


def may_beat(
    model: FlatModel, wiring: Wiring, relaxed: Relaxed, choice: Array, Q: Array, target: float, sweeps: int, now: Status
) -> bool:
    """Return False if some sweeps down from Q show that a finished graph is worth at most `target`."""
    options = np.zeros((len(choice), wiring.action_of.shape[1]), np.bool_)
    for p in range(len(choice)):
        options[p, choice[p]] = True
    return sweep_down(model, wiring, relaxed, options, Q.copy() if sweeps else Q, target, 1.0, sweeps, now)[0] > target


def small_value(model: FlatModel, relaxed: Relaxed, size: int, Q: Array) -> tuple[float, float]:
    """Return the value of the finished graph that was relaxed last (equation 5), and its value under |r|.

    The unknowns are eliminated from the last to the first. No rows are exchanged, so a tiny value keeps its digits.
    """
    first, target, chance = greedy_chain(model, relaxed, size, Q)
    rows = np.zeros((size, 2 + size), np.float64)  # r, |r|, and the discounted chance of each next unknown
    for u in range(size):
        rows[u, 0] = model.reward[relaxed.state[u], relaxed.column[u] % model.reward.shape[1]]
        rows[u, 1] = abs(rows[u, 0])
        for e in range(first[u], first[u + 1]):
            rows[u, 2 + target[e]] += chance[e]
    for last in range(size - 1, 0, -1):
        for u in range(last):
            if rows[u, 2 + last]:
                visits = rows[u, 2 + last] / (1 - rows[last, 2 + last])
                for i in range(2 + last):
                    rows[u, i] += visits * rows[last, i]
    return rows[0, 0], rows[0, 1]


def keep_if_better(choice: Array, value: float, magnitude: float, best: Array, now: Status) -> None:
    """Make a graph the incumbent if it beats the target. `magnitude` is its value under |r|."""
    value = value if abs(value) > ROUNDING * magnitude else 0.0  # gains and losses may cancel
    if value > now.target:
        for p in range(len(choice)):
            best[p] = choice[p]
        now.value, now.target = value, value + max(TOLERANCE * abs(value), CANCELLATION * magnitude)
