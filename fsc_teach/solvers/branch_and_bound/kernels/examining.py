"""Deals with one partial graph: bound it, and then prune it or choose where to branch (section 3.1).

The pruning rule is to drop a partial graph whose bound is no higher than `now.target`, the value of the incumbent.
"""

import numpy as np

from ...._support import Array
from ..flat_arrays import FlatModel, Relaxed, Sawtooth, Wiring
from ..tree_arrays import NONE, Status, Workspace
from .branching import by_loss, by_mass, cheapest, drop_hopeless, in_order
from .completions import MOST_ELIMINATED, keep_if_better, may_beat, small_value
from .estimates import losses
from .look_ahead import look_ahead
from .sweeps import TERMS_PER_UNIT, sweep_down
from .unknowns import share

FRESH, UNSETTLED, PROMISING = 0, 1, 2  # the stages of a step. At the last two it waits for a linear solve.
BRANCHED, PRUNED, LEAF = 3, 4, 5  # its outcomes
MARGIN = 4.0  # sweeps stop when a bound is above its target by this many times what it could still fall
ROOT_MARGIN = 1e4  # the root's bound is all but exact, as the gap is measured from it
GUIDED_EVERY = 16  # steps between guided completions in the growing tree, which needs no losses otherwise


def examine(
    model: FlatModel, wiring: Wiring, relaxed: Relaxed, sawtooth: Sawtooth, work: Workspace, options: Array, now: Status
) -> int:
    """Return the outcome for the partial graph with these options, or the stage at which it has to wait."""
    if now.stage == FRESH:
        now.bounded += 1
        if not now.shortcuts:  # a bound that does not prune is exact, which policy iteration gets sooner than sweeps
            margin, sweeps = np.inf, min(now.sweeps, 30)
        else:
            margin, sweeps = (MARGIN, now.sweeps) if now.steps else (ROOT_MARGIN, min(now.sweeps, 60))
        now.own_bound, settled = sweep_down(model, wiring, relaxed, options, work.Q, now.target, margin, sweeps, now)
        if not settled:
            return UNSETTLED
    if now.stage != PROMISING:
        now.bound = min(now.bound, now.own_bound)
        if now.bound <= now.target:
            return PRUNED
        share(relaxed, now.unknowns, work.Q)
        if now.shortcuts and not survives_look_ahead(model, wiring, sawtooth, work, options, now):
            return PRUNED
        if choose(model, wiring, relaxed, work, options, now):
            now.evaluated += 1
            if now.random:
                return PROMISING
            if may_beat(model, wiring, relaxed, work.completion, work.Q, now.target, now.sweeps, now):
                if now.unknowns > MOST_ELIMINATED:
                    return PROMISING
                value, magnitude = small_value(model, relaxed, now.unknowns, work.Q)
                keep_if_better(work.completion, value, magnitude, work.best, now)
    if now.parameter == NONE:
        return LEAF
    return PRUNED if now.bound <= now.target else BRANCHED


def survives_look_ahead(
    model: FlatModel, wiring: Wiring, sawtooth: Sawtooth, work: Workspace, options: Array, now: Status
) -> bool:
    """Tighten the bound, and drop the hopeless options in place. Return whether the partial graph is still needed."""
    while True:
        now.own_bound, repeats_a_node, terms = look_ahead(model, wiring, sawtooth, options, work)
        now.bound, now.work = min(now.bound, now.own_bound), now.work + 2 + terms / TERMS_PER_UNIT
        if now.bound <= now.target or (repeats_a_node and now.is_free):
            return False
        fixed_one = drop_hopeless(options, work.shortfall, now.own_bound - now.target)
        if not (fixed_one and now.growing):
            return True


def choose(model: FlatModel, wiring: Wiring, relaxed: Relaxed, work: Workspace, options: Array, now: Status) -> bool:
    """Pick the parameter to branch on, and what each of its options costs. Return whether to try a completion."""
    guided = now.guided and not (now.growing and now.steps % GUIDED_EVERY)
    loss, use = work.shortfall, work.mass
    if guided or (now.by_loss and not now.growing):
        loss, use, terms = losses(model, wiring, options, relaxed, now.unknowns, work.Q)
        now.work += 2 + 10 * terms / TERMS_PER_UNIT
    if now.shortcuts and not work.mass.any():  # no open choice can be reached, so all completions are worth the same
        now.parameter = NONE
    elif now.growing:
        now.parameter = by_mass(options, work.mass, work.shortfall, now.own_bound - now.target)
    else:
        now.parameter = by_loss(options, loss, use) if now.by_loss else in_order(options, work.order)
    for k in range(len(work.cost)):
        work.cost[k] = (work.shortfall if now.growing else loss)[now.parameter, k] * now.by_loss
    if now.parameter == NONE or guided:  # a first child often has its parent's completion
        return cheapest(options, loss, work.leader, work.completion) or now.parameter == NONE
    return now.random
