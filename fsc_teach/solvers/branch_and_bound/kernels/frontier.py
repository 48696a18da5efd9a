"""The partial graphs that wait to be bounded, and the order in which they are taken.

There is a queue in the chosen order, and a stack that is served first. Depth-first search uses the stack alone. The
other orders fall back on it once the queue is at its capacity, so memory stays bounded.
"""

import numpy as np

from ...._support import Array
from ..tree_arrays import ROOT, Frontier, Tally


def claim(free: Array) -> int:
    """Take a slot from a list of free ones."""
    free[0] -= 1
    return free[free[0] + 1]


def give_back(free: Array, slot: int) -> None:
    """Return a slot to a list of free ones."""
    free[0] += 1
    free[free[0]] = slot


def release(frontier: Frontier, slot: int) -> None:
    """Free a partial graph's slot, and its values if no sibling needs them. The root is kept."""
    if slot != ROOT:
        values = frontier.partials[slot].values
        give_back(frontier.free_slots, slot)
        frontier.users[values] -= 1
        if not frontier.users[values]:
            give_back(frontier.free_values, values)


def push_on_stack(stack: Array, tally: Tally, slot: int, bound: float) -> None:
    """Put a partial graph where it will be taken next."""
    stack[tally.stacked, 0] = max(bound, stack[tally.stacked - 1, 0]) if tally.stacked else bound
    stack[tally.stacked, 1] = slot
    tally.stacked += 1


def enqueue(queue: Array, tally: Tally, slot: int, bound: float, breadth_first: bool) -> None:
    """Put a partial graph in the queue: by its bound, or last if the search is breadth first."""
    tally.queued, tally.pushed, tally.queue_bound = tally.queued + 1, tally.pushed + 1, max(tally.queue_bound, bound)
    sift_up(queue, tally.queued - 1, 0.0 if breadth_first else -bound, float(tally.pushed), float(slot))


def sift_up(heap: Array, hole: int, priority: float, arrival: float, slot: float) -> None:
    """Fill a hole at the bottom of a binary heap. Ties go to the earlier arrival."""
    while hole and (priority, arrival) < (heap[(hole - 1) // 2, 0], heap[(hole - 1) // 2, 1]):
        for i in range(3):
            heap[hole, i] = heap[(hole - 1) // 2, i]
        hole = (hole - 1) // 2
    heap[hole, 0], heap[hole, 1], heap[hole, 2] = priority, arrival, slot


def pop(frontier: Frontier) -> int:
    """Remove the next partial graph, and return its slot."""
    tally = frontier.tally
    if tally.stacked:
        tally.stacked -= 1
        return int(frontier.stack[tally.stacked, 1])
    heap, last = frontier.queue, tally.queued - 1
    slot, hole, tally.queued = int(heap[0, 2]), 0, last
    while 2 * hole + 1 < last:  # the hole sinks to the bottom, where the last entry fills it
        child = 2 * hole + 1
        if child + 1 < last and (heap[child + 1, 0], heap[child + 1, 1]) < (heap[child, 0], heap[child, 1]):
            child += 1
        for i in range(3):
            heap[hole, i] = heap[child, i]
        hole = child
    sift_up(heap, hole, heap[last, 0], heap[last, 1], heap[last, 2])
    return slot


def highest_bound(frontier: Frontier, breadth_first: bool) -> float:
    """Return a value that no completion of a waiting partial graph can beat."""
    tally = frontier.tally
    stacked = frontier.stack[tally.stacked - 1, 0] if tally.stacked else -np.inf
    if not tally.queued:
        return stacked
    if not breadth_first:
        return max(stacked, -frontier.queue[0, 0])
    tally.stale_for += 1  # a scan of the queue is slow, and an older answer is still a bound
    if tally.stale_for > tally.queued // 16:
        tally.queue_bound, tally.stale_for = -np.inf, 0
        for i in range(tally.queued):
            tally.queue_bound = max(tally.queue_bound, frontier.partials[int(frontier.queue[i, 2])].bound)
    return max(stacked, tally.queue_bound)
