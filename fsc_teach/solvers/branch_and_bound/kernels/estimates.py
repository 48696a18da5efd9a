"""Estimates what each option would lose. These guide the search, and prove nothing."""

import numpy as np

from ...._support import Array
from ..flat_arrays import FlatModel, Relaxed, Wiring
from .sweeps import greedy_chain

PASSES = 30


def occupancy(first: Array, target: Array, chance: Array) -> Array:
    """Return roughly how often, discounted, a chain from unknown 0 visits each unknown."""
    size = len(first) - 1
    visits, waiting, stay = np.zeros(size, np.float64), np.zeros(size, np.float64), np.zeros(size, np.float64)
    for u in range(size):
        for e in range(first[u], first[u + 1]):
            stay[u] += chance[e] * (target[e] == u)
    waiting[0] = 1.0
    for _ in range(PASSES):
        moved = 0.0
        for u in range(size):
            mass = waiting[u] / (1 - stay[u])
            if mass > 0.003 * visits[u]:
                for e in range(first[u], first[u + 1]):
                    waiting[target[e]] += mass * chance[e]
                visits[u], waiting[u], moved = visits[u] + mass, 0.0, moved + mass
        if not moved:
            break
    return visits


def losses(
    model: FlatModel, wiring: Wiring, options: Array, relaxed: Relaxed, size: int, Q: Array
) -> tuple[Array, Array, int]:
    """Estimate the value lost by forcing each option, and how much the relaxed policy uses each parameter.

    The loss is the drop in Q wherever the relaxed policy makes that choice, weighted by how often it is there.
    It proves nothing: a forced policy could go elsewhere instead. Also return the number of terms in its chain.
    """
    reward, first_outcome, observation, first_entry, next_state, weight = model
    action_parameter, action_of, arc_parameter, successor_of = wiring
    N, A, K = len(action_parameter), reward.shape[1], options.shape[1]
    first, target, chance = greedy_chain(model, relaxed, size, Q)
    shared_visits = occupancy(first, target, chance)
    loss, use = np.zeros((len(options), K), np.float64), np.zeros(len(options), np.float64)
    visits = np.zeros((len(Q), Q.shape[1]), np.float64)  # per node, where `shared_visits` is per set of twins
    visits[len(Q) - 1, N * A] = 1.0
    worth = np.zeros((K, K), np.float64)  # [the arc's option, the next node's option]
    best_of = np.zeros(K, np.float64)
    has_open_arc = np.zeros(N + 1, np.int64)
    for n in range(N + 1):
        for o in range(arc_parameter.shape[1]):
            allowed = 0
            for k in range(K):
                allowed += options[arc_parameter[n, o], k]
            has_open_arc[n] |= allowed > 1

    # First the unknowns, for the next node's action; that gives `visits`. Then each node, for its arcs.
    for step in range(size + Q.size):
        for_action = step < size
        if for_action:
            s, x, mass = np.int64(relaxed.state[step]), np.int64(relaxed.column[step]), shared_visits[step]
        else:
            s, x = (step - size) // Q.shape[1], (step - size) % Q.shape[1]
            mass = visits[s, x]
        if mass == 0 or not (for_action or has_open_arc[x // A]):
            continue
        n, a = x // A, x % A
        for j in range(first_outcome[s * A + a], first_outcome[s * A + a + 1]):
            o = observation[j]
            p = arc_parameter[n, o]
            best, best_k, best_i = -np.inf, 0, 0
            for k in range(K):
                if options[p, k]:
                    m = successor_of[n, o, k]
                    best_of[k] = -np.inf
                    for i in range(K):
                        if options[action_parameter[m], i]:
                            total = 0.0
                            for e in range(first_entry[j], first_entry[j + 1]):
                                total += weight[e] * Q[next_state[e], m * A + action_of[m, i]]
                            worth[k, i], best_of[k] = total, max(best_of[k], total)
                            if total > best:
                                best, best_k, best_i = total, k, i
            m = successor_of[n, o, best_k]
            if for_action:
                p = action_parameter[m]
            for e in range(first_entry[j], first_entry[j + 1]):
                use[p] += mass * weight[e]
                if for_action:
                    visits[next_state[e], m * A + action_of[m, best_i]] += mass * weight[e]
            for k in range(K):
                if options[p, k]:
                    loss[p, k] += mass * (best - (worth[best_k, k] if for_action else best_of[k]))
    return loss, use, len(target)
