"""Finds the part of a model's rewards that decides anything, so that no tolerance is set by the rest.

A constant in every reward, or the −1e9 with which people forbid an action, changes no decision. But either would swamp
a tolerance that is a share of the rewards or of the values.
"""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._support import Array
from ..core.model import smallest_reward
from .graph import PolicyGraph
from .pomdp import POMDP
from .rewards import OBSERVATION, RewardRule
from .solver_tables import SolverTables

JUMP = 1e3  # between the sizes of two rewards that are of different orders
_OFFSETS: WeakKeyDictionary[SolverTables, dict[float, float]] = WeakKeyDictionary()


def offset(pomdp: POMDP, steps: float = np.inf) -> float:
    """Return a constant to take out of every reward: the permitted one nearest 0, if the others crowd beside it.

    No reward of a permitted action becomes more than twice as large by that.
    """
    known = _OFFSETS.setdefault(pomdp.tables, {})
    if steps not in known:
        r = pomdp.reward[permitted_actions(pomdp, steps)]
        nearest = float(r.flat[np.abs(r).argmin()])
        known[steps] = nearest * (r.min() > 0 or r.max() < 0 or abs(nearest) > 100 * smallest_reward(r - nearest)) + 0.0
    return float(known[steps])


def excess(pomdp: POMDP) -> float:
    """Return 1 if all rewards are of one order, and otherwise the largest over the largest ordinary one."""
    r = np.abs(pomdp.reward)
    sizes = np.unique(r[r > 0])
    below_a_jump = sizes[:-1][sizes[1:] / JUMP > sizes[:-1]]
    return min(float(sizes[-1]) / float(below_a_jump[0]), 1e100) if len(below_a_jump) else 1.0


def permitted_actions(pomdp: POMDP, steps: float = np.inf) -> Array:
    """Return the actions that no penalty forbids, in a task of so many `steps`.

    Some actions are forbidden if they pay so much less than all the others, in every state, that nothing which follows
    could make up for it. Taking any other in their place then improves any policy.
    """
    r, later = pomdp.reward, total_weight(pomdp.discount, steps)
    order = np.argsort(-r.max(axis=1), kind="stable")
    least, most = np.minimum.accumulate(r.min(axis=1)[order]), r.max(axis=1)[order]
    for count in range(1, len(r)):
        gap, span = float(least[count - 1] - most[count]), float(most[0] - least[count - 1])
        if gap > later * span and gap > 100 * (span or 1):
            return np.sort(order[:count])
    return np.arange(len(r))


def total_weight(discount: float, steps: float) -> float:
    """Return 1 + γ + γ² + ..., to `steps` terms."""
    return steps if discount == 1 else (1 - discount**steps) / (1 - discount)


class Reduced(NamedTuple):
    """A model that has only the `actions` which the `original` permits, and `offset` less in every reward."""

    pomdp: POMDP
    original: POMDP
    actions: Array
    offset: float

    def value(self, value: Any, steps: float = np.inf) -> Any:
        """Return what a value over so many steps is in the original."""
        return value + self.offset * total_weight(self.pomdp.discount, steps)

    def graph(self, graph: PolicyGraph) -> PolicyGraph:
        """Return a graph as one for the original."""
        if len(self.actions) == self.original.n_actions:
            return graph
        psi = graph.psi @ np.eye(self.original.n_actions)[self.actions]
        return PolicyGraph(psi, graph.eta, graph.eta0, names=graph.names)


def reduced(pomdp: POMDP, steps: float = np.inf, keep_actions: bool = False) -> Reduced:
    """Return the model without its forbidden actions and its offset. It has the same best policies."""
    constant, rewards = offset(pomdp, steps), pomdp.tables.rewards
    actions = np.arange(pomdp.n_actions) if keep_actions else permitted_actions(pomdp, steps)
    if not constant and len(actions) == pomdp.n_actions:
        return Reduced(pomdp, pomdp, actions, 0.0)
    axes = 3 + (OBSERVATION in rewards.depends_on)
    by_outcome = RewardRule(lambda cells: rewards.paid([actions[cells[0]], *cells[1:]]) - constant, axes)
    smaller = pomdp.replace(
        **{name: [getattr(pomdp, name)[a] for a in actions] for name in ("actions", "transition", "observation")},
        reward=by_outcome if len(rewards.rows) else pomdp.reward[actions] - constant,
    )
    return Reduced(smaller, pomdp, actions, constant)
