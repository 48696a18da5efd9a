"""Narrows a free space where an observation tells the state."""

import dataclasses

import numpy as np

from ..._support import Array
from ...model import POMDP, PolicySpace


def with_revealing_arcs_tied(pomdp: POMDP, space: PolicySpace) -> tuple[PolicySpace, Array]:
    """Return a part of a free space that holds a best graph, and for each parameter the one that now decides it.

    An observation that only the state s can give leaves nothing to remember. Let every arc for it lead to the node m
    with the highest V(m, s). That is a step of policy improvement, so no value falls. Hence those arcs may share one
    parameter.
    """
    B, S, leader = pomdp.tables.observation, pomdp.n_states, np.arange(len(space.options))
    state, seen = np.repeat(np.arange(B.shape[0]) % S, np.diff(B.indptr)), B.indices
    some_state = np.zeros(pomdp.n_observations, np.int64)
    some_state[seen] = state
    revealing = np.bincount(seen, state != some_state[seen], len(some_state)) == 0
    if not revealing.any():
        return space, leader
    arcs, options = space.eta.parameter, space.options.copy()
    leader[arcs[:, revealing]], options[arcs[1:, revealing], 1:] = arcs[0, revealing], False
    return dataclasses.replace(space, options=options, eta=space.eta._replace(parameter=leader[arcs])), leader
