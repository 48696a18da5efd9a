"""Branch and bound over deterministic policy graphs (section 3.1), as a generator of steps."""

from collections.abc import Iterator
from typing import NamedTuple

from .. import limits
from ..checks import Array
from ..policy_space import PolicySpace
from ..pomdp import POMDP
from .bounds import Relaxation
from .branching import Brancher
from .frontier import Frontier, Partial
from .incumbent import Incumbent
from .strategy import Strategy


class Step(NamedTuple):
    """One partial graph dealt with, and the state of the search after it."""

    number: int  # from 0, the root
    parent: int | None  # the number of the step that made it
    decision: tuple[int, int] | None  # the (parameter, option) that its parent fixed
    options: Array  # [parameter, option]: what it still allows
    bound: float  # no completion of it is worth more than this and than `value`
    outcome: str  # "branched", "pruned" or "leaf"
    choice: Array  # the best graph so far; `space.graph(choice)` builds it
    value: float  # that graph's value
    upper_bound: float  # no graph in the space is worth more
    bounded: int  # partial graphs whose bound has been computed
    evaluated: int  # finished graphs tried
    waiting: int  # partial graphs left; at 0 the best graph is proved


def steps(pomdp: POMDP, space: PolicySpace, strategy: Strategy) -> Iterator[Step]:
    """Yield a step for each partial graph, until the best graph in `space` is proved."""
    relaxation = Relaxation(pomdp, space, informed=strategy.bound == "informed")
    best, brancher = Incumbent(relaxation, strategy), Brancher(relaxation, strategy)
    root = Partial(space.options.copy(), relaxation.ceiling, relaxation.highest(), None, None)
    size = root.Q.nbytes + root.options.nbytes * space.options.shape[1] + 600
    frontier = Frontier(strategy.order, capacity=limits.FRONTIER_BYTES // (2 * size))
    frontier.push([root])
    number = bounded = 0
    while frontier:
        options, bound, inherited, parent, decision = partial = frontier.pop()
        outcome, shortfall = "pruned", brancher.no_loss
        if bound > best.target:  # the parent's bound does not rule it out, so compute its own
            Q = (inherited if strategy.warm_start else root.Q).copy()
            exact = partial is root or not strategy.shortcuts
            bound = min(bound, relaxation.bound(options, Q, best.target, exact))
            bounded += 1
        ahead = bound
        if bound > best.target and strategy.shortcuts:
            ahead, shortfall = relaxation.look_ahead(options, Q)
            bound = min(bound, ahead)
        if bound > best.target:
            plan = brancher.plan(options, Q, shortfall, gap=ahead - best.target)
            if plan.parameter < 0:
                outcome = "leaf"
                best.offer(plan.cheapest, Q)
            else:
                best.complete(options, plan.cheapest, Q)
        if bound > best.target and outcome != "leaf":
            outcome, p = "branched", plan.parameter
            handed_down = inherited if frontier.is_crowded or not strategy.warm_start else Q
            frontier.push([
                Partial(child, min(bound, ahead - float(shortfall[p, k])), handed_down, number, (p, k))
                for k, child in brancher.children(options, plan)
            ])  # fmt: skip
        upper, shift = max(best.value, frontier.bound()), relaxation.offset
        yield Step(
            number, parent, decision, options, bound + shift, outcome,
            best.choice, best.value + shift, upper + shift, bounded, best.evaluated, len(frontier),
        )  # fmt: skip
        number += 1
