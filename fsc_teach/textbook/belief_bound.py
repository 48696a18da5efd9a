"""An upper bound on an unfinished graph, from the beliefs at its open arcs.

Every completion earns the same reward R in the part that is fixed, and brings the same
belief b_e to each open arc e. What follows that arc is some policy, so

    value ≤ R + Σ_e V*(b_e).

b_e is discounted and not normalised: it sums to the expected discounted number of times
that the agent first leaves the fixed part by e. The masks are those of `core.bound`.
"""

import numpy as np

from ..core.chain import markov_chain, start_pairs
from ..core.model import Array, Model


def open_beliefs(
    model: Model, actions: Array, successors: Array, starts: Array
) -> tuple[float, Array]:
    """Return R, and the belief [e, s] at each open arc that the start can reach."""
    has_action = actions.sum(axis=1) == 1

    def followed(arcs: Array) -> Array:
        """Keep the arcs with one successor left, whose own action is fixed."""
        return 1.0 * arcs * has_action * (arcs.sum(axis=-1, keepdims=True) == 1)

    psi, eta, eta0 = (
        actions * has_action[:, None],
        followed(successors),
        followed(starts),
    )
    T_bar, C_bar = markov_chain(model, 1.0 * psi, eta)
    staying = np.eye(len(C_bar)) - model.discount * T_bar
    visits = np.linalg.solve(staying.T, start_pairs(model, eta0).ravel())

    T, B, d = model.transition, model.observation, visits.reshape(len(psi), -1)
    crossing = model.discount * np.einsum("ns,na,ast,ato->not", d, psi, T, B)
    at_the_start = (model.start[:, None] * model.first).T  # [o, s]
    beliefs = np.vstack([at_the_start[~eta0.any(axis=1)], crossing[~eta.any(axis=2)]])
    return float(visits @ C_bar), beliefs[beliefs.any(axis=1)]


def belief_bound(
    model: Model, actions: Array, successors: Array, starts: Array, vectors: Array
) -> float:
    """Return R + Σ_e max_α b_e·α. The vectors' envelope must be V*, or above it."""
    reward, beliefs = open_beliefs(model, actions, successors, starts)
    return reward + float((beliefs @ vectors.T).max(axis=1).sum())
