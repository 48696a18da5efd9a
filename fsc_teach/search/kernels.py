"""The compiled inner loops of the search, and the only module that imports numba.

`layout.py` explains the arrays. `cross_product_mdp.py` has the same bounds in plain NumPy, and the tests hold
these against those. `options[p, k]` says whether a partial graph still allows option k of parameter p.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ..checks import Array
from .layout import Model, Relaxed, Wiring

Function = TypeVar("Function", bound=Callable[..., Any])
STEADY = 0.2  # a ratio is steady if it moved by less than this share of its distance from 1


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the result on disk if there is anywhere to write it."""
    settings = {"error_model": "numpy", "no_cfunc_wrapper": True}  # no checks for 1/0; less to compile
    try:
        return cast(Function, numba.njit(cache=True, **settings)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**settings)(function))


@compiled
def relax(model: Model, wiring: Wiring, options: Array, relaxed: Relaxed) -> int:
    """Fill `relaxed` for a partial graph, and return its number of unknowns."""
    reward, first_outcome, observation, first_entry, next_state, _ = model
    action_parameter, action_of, arc_parameter, successor_of = wiring
    twin, first_choice, choices, state, column, unknown, _ = relaxed
    N, O, K = len(action_parameter), arc_parameter.shape[1], options.shape[1]
    S, A = len(reward) - 1, reward.shape[1]

    # Nodes with the same allowed successors have the same Q, so the first of them stands for all.
    digest = np.zeros(N, np.int64)
    twin[N] = N
    for n in range(N):
        for o in range(O):
            for k in range(K):
                if options[arc_parameter[n, o], k]:
                    digest[n] = (digest[n] * 1_000_003 + successor_of[n, o, k] + 1) & 0xFFFFFFFFFF
        twin[n] = n
        for m in range(n):
            if twin[m] == m and digest[m] == digest[n]:
                same = True
                for o in range(O):
                    for k in range(K):
                        allowed = options[arc_parameter[n, o], k]
                        same &= allowed == options[arc_parameter[m, o], k]
                        same &= (not allowed) | (successor_of[n, o, k] == successor_of[m, o, k])
                if same:
                    twin[n] = m
                    break

    # An arc may lead to any allowed action of any allowed successor.
    listed_for = np.zeros(N * A, np.int64)
    count = 0
    for n in range(N + 1):
        for o in range(O):
            first_choice[n * O + o] = count
            for k in range(K if twin[n] == n else 0):
                if options[arc_parameter[n, o], k]:
                    m = successor_of[n, o, k]
                    for i in range(K):
                        x = twin[m] * A + action_of[m, i]
                        if options[action_parameter[m], i] and listed_for[x] != n * O + o + 1:
                            listed_for[x] = n * O + o + 1
                            choices[count] = x
                            count += 1
    first_choice[(N + 1) * O] = count

    # Only entries that can be reached from the start matter: find them breadth first.
    for s in range(S + 1):
        for x in range((N + 1) * A):
            unknown[s, x] = -1
    state[0], column[0], unknown[S, N * A] = S, N * A, 0
    u, size = 0, 1
    while u < size:
        n = column[u] // A
        source = state[u] * A + column[u] - n * A
        for j in range(first_outcome[source], first_outcome[source + 1]):
            arc = n * O + observation[j]
            for c in range(first_choice[arc], first_choice[arc + 1]):
                for e in range(first_entry[j], first_entry[j + 1]):
                    if unknown[next_state[e], choices[c]] < 0:
                        unknown[next_state[e], choices[c]] = size
                        state[size], column[size] = next_state[e], choices[c]
                        size += 1
        u += 1
    return size


@compiled
def share(relaxed: Relaxed, size: int, Q: Array) -> None:
    """Copy each unknown's value from the node that stands for its twins to those twins."""
    twin = relaxed.twin
    A = Q.shape[1] // len(twin)
    for n in range(len(twin)):
        for u in range(size if twin[n] != n else 0):
            a = relaxed.column[u] - twin[n] * np.int64(A)
            if 0 <= a < A:
                Q[relaxed.state[u], n * A + a] = Q[relaxed.state[u], relaxed.column[u]]


@compiled
def sweep(model: Model, relaxed: Relaxed, size: int, Q: Array) -> tuple[float, float, float]:
    """Back up every unknown once, in place, farthest first. Return the largest fall, the largest rise, and their sum.

    Q(n, s, a) ← r(s, a) + Σ_outcomes max_(n', a') Σ_s' γ T B Q(n', s', a')
    """
    reward, first_outcome, observation, first_entry, next_state, weight = model
    twin, first_choice, choices, state, column, _, drop = relaxed
    A, O = reward.shape[1], (len(first_choice) - 1) // len(twin)
    fall = rise = net = 0.0
    for u in range(size - 1, -1, -1):
        s, n = state[u], column[u] // np.uint32(A)
        a = column[u] - n * np.uint32(A)
        total, stay = reward[s, a], 0.0
        for j in range(first_outcome[s * A + a], first_outcome[s * A + a + 1]):
            first, last = first_choice[n * O + observation[j]], first_choice[n * O + observation[j] + 1]
            if last == first + 1:  # with no choice to make, a loop back to this entry is solved for
                for e in range(first_entry[j], first_entry[j + 1]):
                    if next_state[e] == s and choices[first] == column[u]:
                        stay += weight[e]
                    else:
                        total += weight[e] * Q[next_state[e], choices[first]]
                continue
            best = -np.inf
            for c in range(first, last):
                worth = 0.0
                for e in range(first_entry[j], first_entry[j + 1]):
                    worth += weight[e] * Q[next_state[e], choices[c]]
                best = max(best, worth)
            total += best
        if stay:
            total /= 1 - stay
        drop[u], Q[s, column[u]] = Q[s, column[u]] - total, total
        fall, rise, net = max(fall, drop[u]), max(rise, -drop[u]), net + drop[u]
    return fall, rise, net


@compiled
def descend(
    model: Model,
    relaxed: Relaxed,
    size: int,
    Q: Array,
    target: float,
    horizon: float,
    margin: float,
    blur: float,
    sweeps: int,
) -> tuple[float, bool]:
    """Lower Q, an upper bound on the relaxed values, by at most `sweeps` sweeps. It ends as an upper bound.

    Return the bound at the start, and whether the question is settled: the bound is down to `target`, or it stands
    above it by `margin` times all that it could still fall. `horizon` is 1 / (1 − γ). Differences below `blur`
    may be rounding, and are left unsettled for an exact solve.

    Once the falls shrink by a steady ratio, the rest of that geometric series is taken in one jump. A jump can
    overshoot, but after any sweep the solution is at most Q + horizon × that sweep's largest rise.
    """
    state, column = relaxed.state, relaxed.column
    jumped, settled, slack, last_net, last_ratio = False, False, 0.0, 0.0, 0.0
    for remaining in range(sweeps - 1, -1, -1):
        fall, rise, net = sweep(model, relaxed, size, Q)
        slack = rise * horizon if jumped else 0.0
        above = Q[state[0], column[0]] - target
        doubt = horizon * max(fall, rise)
        settled = above + slack <= 0 or above > margin * doubt + blur
        if settled or doubt < blur:
            break
        ratio = net / last_net if last_net else 0.0
        if 0.5 < ratio < 1 - 0.5 / horizon and abs(ratio - last_ratio) < STEADY * (1 - ratio) and remaining > 8:
            for u in range(size):
                Q[state[u], column[u]] -= relaxed.drop[u] * ratio / (1 - ratio)
            jumped, net, ratio = True, 0.0, 0.0
        last_net, last_ratio = net, ratio
    for u in range(size if slack else 0):
        Q[state[u], column[u]] += slack
    return Q[state[0], column[0]], settled


@compiled
def greedy_chain(model: Model, relaxed: Relaxed, size: int, Q: Array) -> tuple[Array, Array, Array]:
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


@compiled
def occupancy(first: Array, target: Array, chance: Array, passes: int) -> Array:
    """Return roughly how often, discounted, a chain from unknown 0 visits each unknown."""
    size = len(first) - 1
    visits, waiting, stay = np.zeros(size, np.float64), np.zeros(size, np.float64), np.zeros(size, np.float64)
    for u in range(size):
        for e in range(first[u], first[u + 1]):
            stay[u] += chance[e] * (target[e] == u)
    waiting[0] = 1.0
    for _ in range(passes):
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


@compiled
def losses(
    model: Model, wiring: Wiring, options: Array, relaxed: Relaxed, Q: Array, shared_visits: Array
) -> tuple[Array, Array]:
    """Estimate the value lost by forcing each option, and how much the relaxed policy uses each parameter.

    The loss is the drop in Q wherever the relaxed policy makes that choice, weighted by how often it is there.
    It guides the search and proves nothing: a forced policy could go elsewhere instead.
    """
    reward, first_outcome, observation, first_entry, next_state, weight = model
    action_parameter, action_of, arc_parameter, successor_of = wiring
    N, A, K, size = len(action_parameter), reward.shape[1], options.shape[1], len(shared_visits)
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
    return loss, use


@compiled
def look_ahead(model: Model, wiring: Wiring, options: Array, Q: Array, passes: int) -> tuple[float, Array]:
    """Return a bound that is tighter than Q's, and how far each option must fall short of it.

    Follow the probability from the start through the part of the graph that is fixed. Every completion earns the
    same on the way, and brings the same mass to each open choice. It must then make that choice once for all the
    states in that mass, where the relaxed policy made it state by state. Q bounds what comes after.
    """
    reward, first_outcome, observation, first_entry, next_state, weight = model
    action_parameter, action_of, arc_parameter, successor_of = wiring
    N, O, K = len(action_parameter), arc_parameter.shape[1], options.shape[1]
    S, A = len(reward) - 1, reward.shape[1]
    action, successor = np.zeros(N + 1, np.int64), np.zeros((N + 1, O), np.int64)  # OPEN if not fixed
    UNSEEN, OPEN = -2, -1
    for n in range(N):
        action[n] = UNSEEN
        for k in range(K):
            if options[action_parameter[n], k]:
                action[n] = action_of[n, k] if action[n] == UNSEEN else OPEN
    for n in range(N + 1):
        for o in range(O):
            successor[n, o] = UNSEEN
            for k in range(K):
                if options[arc_parameter[n, o], k] and successor[n, o] != successor_of[n, o, k]:
                    successor[n, o] = successor_of[n, o, k] if successor[n, o] == UNSEEN else OPEN

    waiting, visits = np.zeros((N + 1, S + 1), np.float64), np.zeros((N + 1, S + 1), np.float64)
    place, pairs = np.zeros((N + 1, S + 1), np.int64), np.zeros((N + 1) * (S + 1), np.int64)
    waiting[N, S], pairs[0], count = 1.0, N * (S + 1) + S, 1
    for _ in range(passes):
        i = 0
        while i < count:
            n, s = pairs[i] // (S + 1), pairs[i] % (S + 1)
            mass, waiting[n, s] = waiting[n, s], 0.0
            visits[n, s] += mass
            source = s * A + action[n]
            for j in range(first_outcome[source], first_outcome[source + (mass > 0)]):
                m = successor[n, observation[j]]
                if m != OPEN and action[m] != OPEN:
                    for e in range(first_entry[j], first_entry[j + 1]):
                        waiting[m, next_state[e]] += mass * weight[e]
                        if not place[m, next_state[e]]:
                            place[m, next_state[e]], pairs[count] = count, m * (S + 1) + next_state[e]
                            count += 1
            i += 1

    bound = 0.0
    worth = np.zeros((len(options), K), np.float64)  # of the mass that each option would decide
    arriving, after = np.zeros((O, S), np.float64), np.zeros(K, np.float64)
    for n in range(N + 1):
        reached = False
        for s in range(S + 1):
            if visits[n, s] > 0 or waiting[n, s] > 0:
                reached = True
                bound += visits[n, s] * reward[s, action[n]] + waiting[n, s] * Q[s, n * A + action[n]]
                for j in range(first_outcome[s * A + action[n]], first_outcome[s * A + action[n] + 1]):
                    m = successor[n, observation[j]]
                    if m == OPEN or action[m] == OPEN:
                        for e in range(first_entry[j], first_entry[j + 1]):
                            arriving[observation[j], next_state[e]] += visits[n, s] * weight[e]
        for o in range(O if reached else 0):
            fixed, p = successor[n, o], arc_parameter[n, o]
            if fixed != OPEN and action[fixed] != OPEN:
                continue
            for k in range(K):
                if options[p, k]:
                    m, best = successor_of[n, o, k], -np.inf
                    for i in range(K):
                        if options[action_parameter[m], i]:
                            total = 0.0
                            for s in range(S):
                                total += arriving[o, s] * Q[s, m * A + action_of[m, i]]
                            after[i], best = total, max(best, total)
                    if fixed == OPEN:
                        worth[p, k] += best
                        continue
                    for i in range(K):  # the arc is fixed, so the open choice is the next node's action
                        worth[action_parameter[m], i] += after[i]
                    break
            for s in range(S):
                arriving[o, s] = 0.0

    for p in range(len(options)):
        best = -np.inf
        for k in range(K):
            if options[p, k]:
                best = max(best, worth[p, k])
        bound += best
        for k in range(K):
            worth[p, k] = best - worth[p, k] if options[p, k] else np.inf
    return bound, worth


@compiled
def advise(options: Array, loss: Array, use: Array, shortfall: Array, gap: float) -> tuple[int, Array]:
    """Drop, in place, the options that fall short by `gap` or more. Then pick where to branch.

    Return the open parameter whose cheapest option loses most (-1 if none is open), and every parameter's
    cheapest option.
    """
    cheapest = np.zeros(len(options), np.int64)
    chosen, highest, most_used = -1, -1.0, -1.0
    for p in range(len(options)):
        allowed, least = 0, np.inf
        for k in range(options.shape[1]):
            options[p, k] &= shortfall[p, k] < gap
            if options[p, k]:
                allowed += 1
                if loss[p, k] < least:
                    least, cheapest[p] = loss[p, k], k
        if allowed > 1 and (least > highest or (least == highest and use[p] > most_used)):
            chosen, highest, most_used = p, least, use[p]
    return chosen, cheapest


@compiled
def split(options: Array, parameter: int, cost: Array, symmetries: Array) -> tuple[Array, Array]:
    """Return the options of `parameter` that need a child, cheapest first, and those children.

    `symmetries[i]` permutes the flattened options. Those that leave this partial graph as it is make some options
    equivalent. Once a child has taken an option, its later siblings may use none that is equivalent to it.
    """
    P, K = options.shape
    orbit = np.zeros(P * K, np.int64)
    for i in range(P * K):
        orbit[i] = i
    changed = True
    while changed:
        changed = False
        for image in symmetries:
            kept = 0
            while kept < P * K and options.flat[kept] == options.flat[image[kept]]:
                kept += 1
            for i in range(P * K if kept == P * K else 0):
                if orbit[image[i]] < orbit[i]:
                    orbit[i], changed = orbit[image[i]], True

    taken, children = np.zeros(K, np.int64), np.zeros((K, P, K), np.bool_)
    done = np.zeros(P * K, np.int64)
    count = 0
    while True:
        k = -1
        for i in range(K):
            if options[parameter, i] and not done[orbit[parameter * K + i]] and (k < 0 or cost[i] < cost[k]):
                k = i
        if k < 0:
            return taken[:count], children[:count]
        possible = True
        for p in range(P):
            any_left = False
            for i in range(K):
                allowed = i == k if p == parameter else options[p, i] and not done[orbit[p * K + i]]
                children[count, p, i] = allowed
                any_left |= allowed
            possible &= any_left
        done[orbit[parameter * K + k]] = 1
        taken[count] = k
        count += possible
