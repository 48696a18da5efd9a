"""Sets of policy graphs to search: a size, and constraints."""

import numbers

from ..policy_space import PolicySpace
from ..pomdp import POMDP
from .memories import external_memory, history, reactive, rp_sequence
from .restricted import free, neighbourhood, restrict

__all__ = ["external_memory", "free", "history", "neighbourhood", "reactive", "restrict", "rp_sequence"]


def as_space(pomdp: POMDP, space: PolicySpace | int) -> PolicySpace:
    """Return `space`, checked against the model. An integer N means `free(pomdp, nodes=N)`."""
    if isinstance(space, PolicySpace):
        space.require_fit(pomdp)
        return space
    if isinstance(space, numbers.Real):
        return free(pomdp, space)
    raise ValueError(f"The space must be a number of nodes or come from fsc_teach.spaces, not {space!r}.")
