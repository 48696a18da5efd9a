"""Tightens a bound by following the part of a graph that is fixed. `textbook/belief_bound.py` is the plain form."""

import numpy as np

from ...._support import Array
from ..flat_arrays import FlatModel, Sawtooth, Wiring
from ..tree_arrays import Workspace
from .completions import ROUNDING

UNSEEN, OPEN = -2, -1
PASSES, PASSES_WITH_SAWTOOTH = 6, 20
LITTLE = 1e-3  # probability that is not worth another pass. Q bounds what it earns.


def look_ahead(
    model: FlatModel, wiring: Wiring, sawtooth: Sawtooth, options: Array, work: Workspace
) -> tuple[float, bool, int]:
    """Return a bound that is tighter than Q's, whether two nodes that are reached have one plan, and the terms summed.

    Every completion earns the same in the fixed part, and brings the same belief b to each open choice. It must make
    that choice once for all the states in b, where the relaxed policy made it state by state. If it goes on in node m
    with action a, it earns at most b·Q[m, a]. What follows is a policy, so it also earns at most Q*(b, a).

    This fills in the probability that each parameter decides, and how far each option must fall short of the bound.
    """
    reward, first_outcome, observation, first_entry, next_state, weight = model
    action_parameter, action_of, arc_parameter, successor_of = wiring
    N, O, (P, K) = len(action_parameter), arc_parameter.shape[1], options.shape
    S, A, Q, mass = len(reward) - 1, reward.shape[1], work.Q, work.mass
    action, successor = fixed_part(wiring, options)
    visits, waiting, terms = follow(model, action, successor, PASSES_WITH_SAWTOOTH if len(sawtooth.corner) else PASSES)

    bound, reached, ceiling = 0.0, np.zeros(N + 1, np.int64), np.zeros(A, np.float64)
    worth = np.zeros((P, K), np.float64)  # of the probability that each option would decide
    beliefs, support, sizes = np.zeros((O, S), np.float64), np.zeros((O, S), np.uint32), np.zeros(O, np.int64)
    for p in range(P):
        mass[p] = 0.0
    for n in range(N + 1):
        for s in range(S + 1 if action[n] != OPEN else 0):
            if visits[n, s] > 0 or waiting[n, s] > 0:
                reached[n] = 1
                bound += visits[n, s] * reward[s, action[n]] + waiting[n, s] * Q[s, n * A + action[n]]
                for j in range(first_outcome[s * A + action[n]], first_outcome[s * A + action[n] + 1]):
                    o = observation[j]
                    if successor[n, o] == OPEN or action[successor[n, o]] == OPEN:
                        for e in range(first_entry[j], first_entry[j + 1]):
                            if beliefs[o, next_state[e]] == 0 and visits[n, s] * weight[e] > 0:
                                support[o, sizes[o]] = next_state[e]
                                sizes[o] += 1
                            beliefs[o, next_state[e]] += visits[n, s] * weight[e]
        for o in range(O):
            if not sizes[o]:
                continue
            terms += action_bounds(sawtooth, beliefs, support, o, sizes[o], ceiling)
            is_open = successor[n, o] == OPEN  # if it is not, the open choice is the next node's action
            p = arc_parameter[n, o] if is_open else action_parameter[successor[n, o]]
            for k in range(K):
                if options[p, k]:
                    m, best = successor_of[n, o, k] if is_open else successor[n, o], -np.inf
                    for i in range(0 if is_open else k, K if is_open else k + 1):
                        if options[action_parameter[m], i]:
                            total = 0.0
                            for x in range(sizes[o]):
                                total += beliefs[o, support[o, x]] * Q[support[o, x], m * A + action_of[m, i]]
                            best, terms = max(best, min(total, ceiling[action_of[m, i]])), terms + sizes[o]
                    worth[p, k] += best
            for x in range(sizes[o]):
                mass[p] += beliefs[o, support[o, x]]
                beliefs[o, support[o, x]] = 0.0
            sizes[o] = 0

    for p in range(P):
        best = -np.inf if mass[p] else 0.0
        for k in range(K if mass[p] else 0):
            if options[p, k]:
                best = max(best, worth[p, k])
        bound += best
        for k in range(K):
            work.shortfall[p, k] = best - worth[p, k] - ROUNDING * (abs(best) + abs(worth[p, k]))
    # A child's bound is this one less a shortfall. It may be far smaller than either, so their rounding must not count.
    for p in range(P):
        for k in range(K):
            work.shortfall[p, k] = max(work.shortfall[p, k] - ROUNDING * abs(bound), 0.0)
    return bound, two_have_one_plan(action, successor, reached), terms


def fixed_part(wiring: Wiring, options: Array) -> tuple[Array, Array]:
    """Return each node's action and each arc's successor, or OPEN where there is still a choice."""
    action_parameter, action_of, arc_parameter, successor_of = wiring
    N, O, K = len(action_parameter), arc_parameter.shape[1], options.shape[1]
    action, successor = np.zeros(N + 1, np.int64), np.zeros((N + 1, O), np.int64)
    for n in range(N):
        action[n] = UNSEEN
        for k in range(K):
            if options[action_parameter[n], k]:
                action[n] = action_of[n, k] if action[n] == UNSEEN else OPEN
    for n in range(N + 1):
        for o in range(O):
            m, k = UNSEEN, 0
            while k < K and m != OPEN:
                if options[arc_parameter[n, o], k] and m != successor_of[n, o, k]:
                    m = successor_of[n, o, k] if m == UNSEEN else OPEN
                k += 1
            successor[n, o] = m
    return action, successor


def follow(model: FlatModel, action: Array, successor: Array, passes: int) -> tuple[Array, Array, int]:
    """Move the probability from the start through the fixed part. The first pass visits all that can be reached.

    Return the discounted visits to each pair [n, s], the probability that still waits there, and the terms summed.
    """
    reward, first_outcome, observation, first_entry, next_state, weight = model
    N, S, A = len(action) - 1, len(reward) - 1, reward.shape[1]
    waiting, visits = np.zeros((N + 1, S + 1), np.float64), np.zeros((N + 1, S + 1), np.float64)
    listed, pairs = np.zeros((N + 1, S + 1), np.bool_), np.zeros(((N + 1) * (S + 1), 2), np.uint32)
    waiting[N, S], pairs[0, 0], pairs[0, 1], count, terms = 1.0, N, S, 1, 0
    for _ in range(passes):
        i, moved = 0, 0.0
        while i < count:
            n, s = pairs[i, 0], pairs[i, 1]
            mass, waiting[n, s] = waiting[n, s], 0.0
            visits[n, s] += mass
            source, i, moved = s * A + action[n], i + 1, moved + mass
            for j in range(first_outcome[source], first_outcome[source + (mass > 0)]):
                m = successor[n, observation[j]]
                if m != OPEN and action[m] != OPEN:
                    for e in range(first_entry[j], first_entry[j + 1]):
                        waiting[m, next_state[e]] += mass * weight[e]
                        terms += 1
                        if not listed[m, next_state[e]]:
                            listed[m, next_state[e]], pairs[count, 0], pairs[count, 1] = True, m, next_state[e]
                            count += 1
        if moved <= LITTLE:
            break
    return visits, waiting, terms


def action_bounds(sawtooth: Sawtooth, beliefs: Array, support: Array, o: int, size: int, bounds: Array) -> int:
    """Put in `bounds` the sawtooth bound on Q*(b, a) for each a, where b is row o. Return the terms that took.

    If b = λp + rest for a point p, then Q*(b, a) ≤ b·corner[·, a] − λ saving[p, a]; see `hsvi/sawtooth_upper_bound.py`.
    """
    corner, first_point, first_entry, state, reciprocal, saving = sawtooth
    A, terms = len(bounds), 0
    for a in range(A):
        bounds[a] = 0.0 if len(corner) else np.inf
    for x in range(size if len(corner) else 0):
        s = support[o, x]
        for point in range(first_point[s], first_point[s + 1]):
            share = np.inf  # the largest λ with λp ≤ b
            for e in range(first_entry[point], first_entry[point + 1]):
                share = min(share, beliefs[o, state[e]] * reciprocal[e])
            for a in range(A):
                bounds[a] = min(bounds[a], -share * saving[point, a])
        terms += first_entry[first_point[s + 1]] - first_entry[first_point[s]]
    for x in range(size if len(corner) else 0):
        for a in range(A):
            bounds[a] += beliefs[o, support[o, x]] * corner[support[o, x], a]
    return terms


def two_have_one_plan(action: Array, successor: Array, reached: Array) -> bool:
    """Return whether two nodes that are reached would act alike if they were one: so a smaller graph does the same."""
    O = successor.shape[1]
    for n in range(len(action) - 1):
        for m in range(n if reached[n] else 0):
            o = 0
            while reached[m] and action[m] == action[n] and o < O and successor[n, o] != OPEN:
                if (m if successor[n, o] == n else successor[n, o]) != (m if successor[m, o] == n else successor[m, o]):
                    break
                o += 1
            if o == O:
                return True
    return False
