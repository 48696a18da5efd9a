import numpy as np
import oracles
import pytest
from oracles import random_graph, random_mask, random_pomdp

import fsc_teach as ft
from fsc_teach import cross_product, cross_product_mdp, linear
from fsc_teach.search.bounds import Relaxation


@pytest.mark.parametrize("seed", range(12))
def test_solve_and_successive_approximation_match_the_dense_equations(seed):
    random = np.random.default_rng(seed)
    pomdp = random_pomdp(random, [4, 60][seed % 2], 3, 3, [0, 0.5, 0.99][seed % 3], first=seed % 4 < 2)
    graph = random_graph(random, pomdp, 3)
    assert np.allclose(cross_product.markov_chain(pomdp, graph).transition.sum(axis=1), 1)
    for method in ("solve", "iterate"):
        assert ft.evaluate(pomdp, graph, method) == pytest.approx(oracles.value(pomdp, graph), rel=1e-9)


@pytest.mark.parametrize("way", ["dense", "sparse", "series"])
def test_every_linear_solver_works_from_both_sides(way, monkeypatch):
    monkeypatch.setattr(linear, "DENSE_UP_TO", 1000 if way == "dense" else 0)
    if way == "series":
        monkeypatch.setattr(linear, "ALWAYS_FACTOR_UP_TO", 0)
        monkeypatch.setattr(linear, "LARGEST_FILL", 0)
    random = np.random.default_rng(1)
    P, b = 0.9 * oracles.random_rows(random, 80, 80, sparsity=0.97), random.normal(size=(80, 2))
    resolvent = linear.Resolvent(80, *P.nonzero(), P[P > 0])
    assert np.allclose(resolvent.solve(b), np.linalg.solve(np.eye(80) - P, b), rtol=1e-11)
    assert np.allclose(resolvent.solve(b, transposed=True), np.linalg.solve(np.eye(80) - P.T, b), rtol=1e-11)


def restricted(seed, nodes=2, discount=0.8):
    random = np.random.default_rng(seed)
    pomdp = random_pomdp(random, 3, 2, 2, discount, first=seed % 2)
    masks = random_mask(random, nodes, 2), random_mask(random, nodes, 2, nodes)
    return pomdp, ft.spaces.free(pomdp, nodes, *masks, start_node=[None, 0][seed % 3 == 0])


@pytest.mark.parametrize("seed", range(10))
def test_equation_7_solves_the_explicit_mdp(seed):
    pomdp, space = restricted(seed, nodes=3)
    mdp, V = cross_product_mdp.explicit_mdp(pomdp, space.masks()), np.zeros(9)
    assert len(mdp.actions) == 2 * 3**2
    for _ in range(200):
        V = np.where(mdp.allowed, mdp.reward + pomdp.discount * mdp.transition @ V, -np.inf).max(axis=0)
    *_, Q = cross_product_mdp.value_iteration(pomdp, space.masks())
    assert np.allclose(cross_product_mdp.best_allowed(Q, space.masks().actions[:, None]).ravel(), V)


@pytest.mark.parametrize("seed", range(20))
def test_bounds_are_ordered_and_the_kernels_match_the_plain_forms(seed):
    pomdp, space = restricted(seed, nodes=2 + seed % 2, discount=[0.8, 0.99][seed % 5 == 0])
    loose, tight = (cross_product_mdp.upper_bound(pomdp, space.masks(), informed) for informed in (False, True))
    assert loose + 1e-9 >= tight >= oracles.best_within(pomdp, *space.masks()) - 1e-9
    for informed, plain in ((False, loose), (True, tight)):
        relaxation = Relaxation(pomdp, space, informed)
        compiled = relaxation.bound(space.options, relaxation.highest(), -np.inf, exact=True) + relaxation.offset
        assert compiled == pytest.approx(plain, abs=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_a_finished_graph_s_bound_is_its_value(seed):
    pomdp, space = restricted(seed)
    choice = space.options.argmax(axis=1)
    bound = cross_product_mdp.upper_bound(pomdp, space.masks(space.fixed(choice)))
    assert bound == pytest.approx(oracles.value(pomdp, space.graph(choice)))


@pytest.mark.parametrize("seed", range(4))
def test_reactive_policies_of_the_cross_product_pomdp_are_the_policy_graphs(seed):
    pomdp = random_pomdp(np.random.default_rng(seed), first=seed % 2)
    product = cross_product_mdp.cross_product_pomdp(pomdp, nodes=2, start_node=1)
    reactive = [value for value, _ in ft.search.enumerate_graphs(product, ft.spaces.reactive(product))]
    graphs = [value for value, _ in ft.search.enumerate_graphs(pomdp, ft.spaces.free(pomdp, 2, start_node=1))]
    assert len(reactive) == 64
    assert np.allclose(sorted(reactive), sorted(graphs))
