"""Solves the relaxed problem: Bellman sweeps from above, and the greedy policy that policy iteration evaluates."""

import numpy as np

from ...._support import Array
from ...._support.running import checkpoint
from ..flat_arrays import FlatModel, Relaxed, Wiring
from ..tree_arrays import Status
from .unknowns import relax

MOST_TERMS = 50_000_000  # summed for one bound, so that a time limit can be kept
TERMS_PER_UNIT = 800  # of work, as sharing.py counts it
STEADY = 0.2  # a ratio is steady if it moved by less than this share of its distance from 1


def sweep_down(
    model: FlatModel, wiring: Wiring, relaxed: Relaxed, options: Array, Q: Array,
    target: float, margin: float, sweeps: int, now: Status,
) -> tuple[float, bool]:  # fmt: skip
    """Relax a partial graph and lower Q, as `descend` does. Return the bound, and whether it is settled."""
    now.unknowns, terms = relax(model, wiring, options, relaxed)
    sweeps = min(sweeps, MOST_TERMS // terms)
    bound, settled, sweeps = descend(model, relaxed, now.unknowns, Q, target, now.horizon, margin, now.rounding, sweeps)
    now.work += 1 + terms * (1 + sweeps) / TERMS_PER_UNIT
    return bound, settled


def sweep(model: FlatModel, relaxed: Relaxed, size: int, Q: Array, patient: bool) -> tuple[float, float, float]:
    """Back up every unknown once, in place, farthest first. Return the largest fall, the largest rise, and their sum.

    Q(n, s, a) ← r(s, a) + Σ_outcomes max_(n', a') Σ_s' γ T B Q(n', s', a')

    A `patient` sweep repeats a backup while it still rises. Otherwise an entry that may choose itself passes on too
    little, and along a corridor of thousands of states the value dies away before it reaches the start.
    """
    reward, first_outcome, observation, first_entry, next_state, weight = model
    twin, first_choice, choices, state, column, _, drop = relaxed
    A, O = reward.shape[1], (len(first_choice) - 1) // len(twin)
    checkpoint()  # only when uncompiled
    fall = rise = net = 0.0
    u, repeats = size - 1, 0
    while u >= 0:
        s, n = state[u], column[u] // np.uint32(A)
        a = column[u] - n * np.uint32(A)
        total, stay = reward[s, a], 0.0
        for j in range(first_outcome[s * A + a], first_outcome[s * A + a + 1]):
            first, last = first_choice[n * O + observation[j]], first_choice[n * O + observation[j] + 1]
            begin, end, best = first_entry[j], first_entry[j + 1], -np.inf
            if last == first + 1:  # with no choice to make, a loop back to this entry is solved for
                for e in range(begin, end):
                    if next_state[e] == s and choices[first] == column[u]:
                        stay += weight[e]
                    else:
                        total += weight[e] * Q[next_state[e], choices[first]]
            elif end == begin + 1:  # the outcome tells the next state, as it often does
                for c in range(first, last):
                    best = max(best, Q[next_state[begin], choices[c]])
                total += weight[begin] * best
            else:
                for c in range(first, last):
                    worth = 0.0
                    for e in range(begin, end):
                        worth += weight[e] * Q[next_state[e], choices[c]]
                    best = max(best, worth)
                total += best
        if stay:
            total /= 1 - stay
        change, Q[s, column[u]] = Q[s, column[u]] - total, total
        drop[u] = change + drop[u] if repeats else change
        if patient and -change > 1e-3 * abs(total) and repeats < 50:
            repeats += 1
            continue
        fall, rise, net = max(fall, drop[u]), max(rise, -drop[u]), net + drop[u]
        u, repeats = u - 1, 0
    return fall, rise, net


def descend(
    model: FlatModel,
    relaxed: Relaxed,
    size: int,
    Q: Array,
    target: float,
    horizon: float,
    margin: float,
    rounding: float,
    sweeps: int,
) -> tuple[float, bool, int]:
    """Lower Q, an upper bound on the relaxed values, by at most `sweeps` sweeps. It ends as an upper bound.

    Return the bound at the start, whether the question is settled, and the sweeps taken. It is settled if the bound
    is down to `target`, or stands above it by `margin` times all that it could still fall.
    `horizon` is 1 / (1 − γ). Differences below `rounding` may be rounding, and are left unsettled for an exact solve.

    Once the falls shrink by a steady ratio, the rest of that geometric series is taken in one jump. A jump can
    overshoot, but after any sweep the solution is at most Q + horizon × that sweep's largest rise.
    """
    state, column = relaxed.state, relaxed.column
    jumped, settled, slack, last_net, last_ratio = False, False, 0.0, 0.0, 0.0
    remaining = sweeps
    while remaining:
        remaining -= 1
        fall, rise, net = sweep(model, relaxed, size, Q, False)
        slack = rise * horizon if jumped else 0.0
        above = Q[state[0], column[0]] - target
        doubt = horizon * max(fall, rise)
        settled = above + slack <= 0 or (margin < np.inf and above > margin * doubt + rounding)
        if settled or doubt < rounding:
            break
        ratio = net / last_net if last_net else 0.0
        if 0.5 < ratio < 1 - 0.5 / horizon and abs(ratio - last_ratio) < STEADY * (1 - ratio) and remaining > 8:
            for u in range(size):
                Q[state[u], column[u]] -= relaxed.drop[u] * ratio / (1 - ratio)
            jumped, net, ratio = True, 0.0, 0.0
        last_net, last_ratio = net, ratio
    for u in range(size if slack else 0):
        Q[state[u], column[u]] += slack
    return Q[state[0], column[0]], settled, sweeps - remaining


def greedy_chain(model: FlatModel, relaxed: Relaxed, size: int, Q: Array) -> tuple[Array, Array, Array]:
    """Return the discounted transitions between unknowns of the relaxed policy that is greedy for Q, as CSR."""
    reward, first_outcome, observation, first_entry, next_state, weight = model
    twin, first_choice, choices, state, column, unknown, _ = relaxed
    A, O = reward.shape[1], (len(first_choice) - 1) // len(twin)
    first = np.zeros(size + 1, np.int64)
    for u in range(size):
        source = state[u] * A + column[u] % A
        first[u + 1] = first[u] + first_entry[first_outcome[source + 1]] - first_entry[first_outcome[source]]
    target, chance = np.zeros(first[size], np.int64), np.zeros(first[size], np.float64)
    filled = 0
    for u in range(size):
        n = column[u] // A
        source = state[u] * A + column[u] - n * A
        for j in range(first_outcome[source], first_outcome[source + 1]):
            arc = n * O + observation[j]
            best, chosen = -np.inf, choices[first_choice[arc]]
            for c in range(first_choice[arc], first_choice[arc + 1]):
                worth = 0.0
                for e in range(first_entry[j], first_entry[j + 1]):
                    worth += weight[e] * Q[next_state[e], choices[c]]
                if worth > best:
                    best, chosen = worth, choices[c]
            for e in range(first_entry[j], first_entry[j + 1]):
                target[filled], chance[filled] = unknown[next_state[e], chosen], weight[e]
                filled += 1
    return first, target, chance
