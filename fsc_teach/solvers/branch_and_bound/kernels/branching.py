"""The rules that pick the parameter to fix next (section 3.1, "Ordering of free parameters")."""

import numpy as np

from ...._support import Array


def drop_hopeless(options: Array, shortfall: Array, gap: float) -> bool:
    """Drop, in place, the options that fall short by `gap` or more. Return whether that fixed a parameter."""
    fixed_one = False
    for p in range(len(options)):
        before = after = 0
        for k in range(options.shape[1]):
            before += options[p, k]
            options[p, k] &= shortfall[p, k] < gap
            after += options[p, k]
        fixed_one |= after == 1 < before
    return fixed_one


def by_loss(options: Array, loss: Array, use: Array) -> int:
    """Return the open parameter whose cheapest option loses most, or -1 if none is open."""
    chosen, highest, most_used = -1, -1.0, -1.0
    for p in range(len(options)):
        allowed, least = 0, np.inf
        for k in range(options.shape[1]):
            if options[p, k]:
                allowed, least = allowed + 1, min(least, loss[p, k])
        if allowed > 1 and (least > highest or (least == highest and use[p] > most_used)):
            chosen, highest, most_used = p, least, use[p]
    return chosen


def by_mass(options: Array, mass: Array, shortfall: Array, gap: float) -> int:
    """Return the open parameter that decides most probability with fewest children, or -1 if none is open.

    A child counts for the share of the gap between the bounds that it leaves.
    """
    chosen, highest = -1, -1.0
    for p in range(len(options)):
        allowed, effort = 0, 0.0
        for k in range(options.shape[1]):
            if options[p, k]:
                allowed += 1
                effort += 1 - shortfall[p, k] / gap
        if allowed > 1 and mass[p] / (effort * effort) > highest:
            chosen, highest = p, mass[p] / (effort * effort)
    return chosen


def in_order(options: Array, order: Array) -> int:
    """Return the first open parameter in `order`, or -1."""
    for p in order:
        allowed = 0
        for k in range(options.shape[1]):
            allowed += options[p, k]
        if allowed > 1:
            return p
    return -1


def cheapest(options: Array, loss: Array, leader: Array, choice: Array) -> bool:
    """Put in `choice` the option of each parameter that loses least. Return whether that changed it."""
    changed = False
    for p in range(len(options)):
        best, q = -1, leader[p]
        for k in range(options.shape[1]):
            if options[q, k] and (best < 0 or loss[q, k] < loss[q, best]):
                best = k
        changed |= choice[p] != best
        choice[p] = best
    return changed
