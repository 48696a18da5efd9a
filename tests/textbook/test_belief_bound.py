import numpy as np
import oracles
import pytest
from oracles import random_mask, random_pomdp

import fsc_teach as ft
from fsc_teach.textbook.belief_bound import open_beliefs


def test_the_case_that_lesson_11_works_by_hand():
    tiger = ft.problems.tiger(discount=0.95)
    masks = ft.spaces.free(tiger, 5, {0: "listen", 1: "open-right"}, {(0, "hear-left"): 1}, start_node=0).masks()
    reward, beliefs = open_beliefs(tiger.dense(), *masks)
    assert reward == pytest.approx(-1 + 0.475 * -6.5)
    assert np.allclose(beliefs, [[0.475 * 0.15, 0.475 * 0.85], *[[0.5 * 0.95**2 / 4] * 2] * 2])
    bound = ft.textbook.belief_bound(tiger.dense(), *masks, ft.baselines.value_iteration(tiger).vectors)
    assert bound == pytest.approx(-4.0875 + 0.475 * 21.4435 + 0.45125 * 19.3714, abs=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_it_is_above_every_completion_and_is_a_finished_graph_s_value(seed):
    random = np.random.default_rng(seed)
    pomdp = random_pomdp(random, 3, 2, 2, 0.8, first=seed % 2)
    masks = random_mask(random, 3, 2), random_mask(random, 3, 2, 3), random_mask(random, 1 + seed % 2, 3)
    finished = [np.eye(mask.shape[-1], dtype=bool)[mask.argmax(axis=-1)] for mask in masks]
    partly = [np.where(random.random((*a.shape[:-1], 1)) < 0.6, a, b) for a, b in zip(finished, masks, strict=True)]
    *_, ceiling = ft.textbook.fast_informed_bound(pomdp.dense())
    assert ft.textbook.belief_bound(pomdp.dense(), *partly, ceiling) >= oracles.best_within(pomdp, *partly) - 1e-9
    value = oracles.best_within(pomdp, *finished)
    assert ft.textbook.belief_bound(pomdp.dense(), *finished, ceiling) == pytest.approx(value, abs=1e-9)
