"""The tree loop: take a partial graph, examine it, put its children on the frontier, and note the bounds."""

from ...._support import Array
from ..flat_arrays import FlatModel, Relaxed, Sawtooth, Wiring
from ..tree_arrays import ROOT, Frontier, Status, Workspace
from .examining import BRANCHED, FRESH, PRUNED, examine
from .frontier import claim, enqueue, highest_bound, pop, push_on_stack, release
from .symmetry import split

FULL, ENDED = -1, -2  # the frontier has no room for another step; a second tree has ended at its root


def run(
    model: FlatModel, wiring: Wiring, relaxed: Relaxed, sawtooth: Sawtooth,
    frontier: Frontier, work: Workspace, now: Status, until: float,
) -> int:  # fmt: skip
    """Take steps until the work done reaches `until`, or the search ends. Return the last step's outcome.

    It returns sooner with FULL, ENDED or the stage at which a step has to wait. The next call carries on from there.
    """
    while True:
        if now.stage == FRESH:
            if frontier.free_slots[0] < len(work.cost) or not frontier.free_values[0]:
                return FULL
            now.slot = pop(frontier)
            now.bound = frontier.partials[now.slot].bound
        outcome = PRUNED  # unless the bound that it inherits still beats the incumbent
        if now.stage != FRESH or now.bound > now.target:
            if now.stage == FRESH:
                copy(frontier.values[frontier.partials[now.slot].values if now.warm_start else ROOT], work.Q)
            outcome = examine(model, wiring, relaxed, sawtooth, work, frontier.options[now.slot], now)
        now.stage = outcome if outcome < BRANCHED else FRESH
        if now.stage != FRESH:
            return outcome

        is_step = now.slot != ROOT or not now.steps  # a second tree's root is the first step over again
        if outcome == BRANCHED:
            branch(frontier, work, now)
        release(frontier, now.slot)
        if not frontier.tally.stacked + frontier.tally.queued:
            now.policy_bound = now.value
        if not is_step and now.policy_bound <= now.target:
            return ENDED
        if is_step:
            finish_step(frontier, work.trace, now)
            if now.work >= until or not now.waiting:
                return outcome


def branch(frontier: Frontier, work: Workspace, now: Status) -> None:
    """Put the children of the partial graph in hand on the frontier, so that the most promising is taken first."""
    taken, children = split(frontier.options[now.slot], now.parameter, work.cost, work.symmetries)
    values, tally = frontier.partials[now.slot].values, frontier.tally
    if len(taken) and tally.stacked < tally.capacity:  # if even the stack is long, they share their grandparent's
        values = claim(frontier.free_values)
        copy(work.Q, frontier.values[values])
        frontier.users[values] = 0
    frontier.users[values] += len(taken)
    stacked = len(taken) if now.depth_first or tally.queued >= tally.capacity else min(int(now.dive), len(taken))
    for i in range(len(taken)):
        which, slot = stacked - 1 - i if i < stacked else i, claim(frontier.free_slots)
        copy(children[which], frontier.options[slot])
        child = frontier.partials[slot]
        child.bound = min(now.bound, now.own_bound - work.shortfall[now.parameter, taken[which]])
        child.parent, child.values = 0 if now.slot == ROOT else now.steps, values
        child.parameter, child.option = now.parameter, taken[which]
        if i < stacked:
            push_on_stack(frontier.stack, tally, slot, child.bound)
        else:
            enqueue(frontier.queue, tally, slot, child.bound, now.breadth_first)
    now.work += 3


def finish_step(frontier: Frontier, trace: Array, now: Status) -> None:
    """Bring the upper bound up to date, and keep the trace as `running.ThinnedTrace` would."""
    now.waiting = frontier.tally.stacked + frontier.tally.queued if now.policy_bound > now.target else 0
    upper = min(now.upper_bound, highest_bound(frontier, now.breadth_first), now.policy_bound)
    now.upper_bound = max(now.value, upper) if now.waiting else now.value
    if now.steps == 0:
        now.root_bound = now.bound
    if now.steps % now.stride == 0 or trace[now.points - 1, 1] != now.value:
        trace[now.points, 0], trace[now.points, 1], trace[now.points, 2] = now.bounded, now.value, now.upper_bound
        now.points += 1
    if now.points == len(trace):
        now.points, now.stride = (now.points + 1) // 2, 2 * now.stride
        for i in range(now.points):
            for j in range(3):
                trace[i, j] = trace[2 * i, j]
    now.steps, now.work = now.steps + 1, now.work + 0.2


def copy(source: Array, target: Array) -> None:
    """Do `target[:] = source`, which takes numba seconds to compile."""
    for i in range(len(source)):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]
