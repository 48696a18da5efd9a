"""Gradient ascent from near good deterministic graphs.

A deterministic graph is a corner of the space, where the nodes and arcs that it never uses have no slope. Mixing in a
little of every option gives them one.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ..._support import Array
from ...model import POMDP, PolicySpace
from ...model.spaces.restricted import without_forbidden_actions
from ..gradient_ascent.step_rules import Point, backtracking

MIXED_IN = 0.03, 0.1, 0.3  # the share of chance at which a climb begins, in turn


def climbs(pomdp: POMDP, space: PolicySpace, choices: Sequence[Array], seed: int) -> Iterator[Point]:
    """Climb from near each graph in turn, for ever. After every move, yield the best stochastic graph so far."""
    allowed, random = without_forbidden_actions(pomdp, space).options, np.random.default_rng(seed)
    best = None
    for turn, (share, choice) in enumerate(itertools.cycle(itertools.product(MIXED_IN, choices))):
        chance = allowed * (random.exponential(size=allowed.shape) if turn else 1.0)
        weights = (1 - share) * space.fixed(choice) + share * chance / chance.sum(axis=1, keepdims=True)
        start = Point(pomdp, space, weights, "adjoint")
        for point in itertools.chain([start], backtracking(start, None)):
            best = point if best is None or point.value > best.value else best
            yield best
