import itertools
import pickle
from types import SimpleNamespace

import numpy as np
import oracles
import pytest
from oracles import random_mask, random_pomdp

import fsc_teach as ft
from fsc_teach._support import running
from fsc_teach.cli import main
from fsc_teach.solvers.local_search import solver


def searched(pomdp, space, steps=40, seed=0):
    search = ft.LocalSearch(pomdp, space, seed)
    list(itertools.islice(search, steps))
    return search.result()


@pytest.mark.parametrize("seed", range(36))
def test_the_graph_is_in_the_space_and_its_value_and_bound_are_true(seed):
    random = np.random.default_rng(seed)
    pomdp = random_pomdp(random, random.integers(2, 6), 3, 2, random.choice([0, 0.5, 0.95, 0.999]), first=seed % 2)
    scale = [1, 1e-9, 1e7][seed // 12]
    pomdp = pomdp.replace(reward=pomdp.reward * scale)
    space = [
        ft.spaces.free(pomdp, 3),
        ft.spaces.free(pomdp, 3, random_mask(random, 3, 3), random_mask(random, 3, 2, 3), start_node=1),
        ft.spaces.external_memory(pomdp, 2),
        ft.spaces.rp_sequence(pomdp, 2),
        ft.spaces.history(pomdp, 2, with_actions=True),
        ft.spaces.free(pomdp, 1),
    ][seed // 2 % 6]
    found, best, slack = searched(pomdp, space), ft.branch_and_bound(pomdp, space), 1e-8 * scale / (1 - pomdp.discount)
    space.weights(found.graph)
    assert found.graph.is_deterministic
    assert found.value == pytest.approx(oracles.value(pomdp, found.graph), rel=0, abs=slack)
    assert found.value <= best.value + slack and best.value <= found.upper_bound + slack
    assert not found.optimal or found.value >= best.value - slack


def test_it_finds_the_best_graph_of_most_small_problems():
    hits = 0
    for seed in range(100, 130):
        pomdp = random_pomdp(np.random.default_rng(seed), 5, 3, 2, 0.9, first=seed % 2)
        space = ft.spaces.external_memory(pomdp) if seed % 3 == 0 else 3
        hits += searched(pomdp, space, 60).value >= ft.branch_and_bound(pomdp, space).value - 1e-6
    assert hits >= 27


def test_by_size_has_a_true_graph_for_each_size_and_never_gets_worse():
    grid = ft.problems.grid_4x3()
    found = searched(grid, 8, 150)
    assert list(found.by_size) == list(range(1, 9)) and found.by_size[8].value == found.value
    for nodes, result in found.by_size.items():
        assert result.graph.nodes == nodes and not result.optimal
        assert result.value == pytest.approx(oracles.value(grid, result.graph))
    assert (np.diff([result.value for result in found.by_size.values()]) >= 0).all()
    assert found.by_size[1].value < found.by_size[4].value < found.value


def test_optimal_is_said_only_when_the_bound_is_met():
    tiger = ft.problems.tiger()
    enough, too_few = ft.local_search(tiger, 5, time_limit=None), searched(tiger, 4, 200)
    assert enough.optimal and enough.value == pytest.approx(19.371368) == enough.upper_bound
    assert not too_few.optimal and too_few.upper_bound >= 19.371368


def test_it_pays_for_information_that_is_far_from_the_reward():
    assert searched(ft.problems.heaven_hell(), 8, 300).value == pytest.approx(0.99**10 / (1 - 0.99**11))


def test_a_seed_repeats_a_run():
    first, again, other = (searched(ft.problems.grid_4x3(), 6, seed=seed).trace for seed in (1, 1, 2))
    assert first == again != other


def test_with_no_time_there_is_still_a_graph_and_a_bound():
    tiger = ft.problems.tiger()
    found = ft.local_search(tiger, 5, time_limit=0)
    assert found.value == pytest.approx(oracles.value(tiger, found.graph)) and found.upper_bound >= 19.371368


@pytest.mark.slow
@pytest.mark.parametrize(("name", "nodes", "reach"), [("hallway", 10, 0.85), ("RockSample_4_4", 20, 17.9)])
def test_public_benchmarks(public, name, nodes, reach):
    pomdp = public(name)
    search = ft.LocalSearch(pomdp, nodes)
    assert any(step.value >= reach for step in itertools.islice(search, 5_000))
    assert ft.evaluate(pomdp, search.result().graph) == pytest.approx(search.result().value, rel=1e-10)


def test_the_command_line_runs_it(capsys):
    assert main(["solve", "tiger", "--nodes", "5", "--solver", "local-search"]) == 0
    assert "value 19.3713684 (proved as good as any policy)" in capsys.readouterr().out


def test_a_result_for_many_nodes_does_not_hold_a_graph_of_every_size():
    found = ft.local_search(ft.problems.tiger(), 200, time_limit=0)
    assert len(pickle.dumps(found)) < 3 * found.graph.eta.nbytes and found.by_size[150].graph.nodes == 150


def flipping():
    """Singh, Jaakkola and Jordan's two states that look alike: each action pays in one of them, and leaves it."""
    T = np.array([[[0, 1], [0, 1]], [[1, 0], [1, 0]]])
    return ft.POMDP(transition=T, observation=np.ones((2, 1)), reward=[[1, -1], [-1, 1]], discount=0.9)


@pytest.fixture
def counted_time(monkeypatch):
    """A clock that moves by a millisecond each time it is read, so that no test depends on the machine's speed."""
    ticks = itertools.count()
    clock = SimpleNamespace(perf_counter=lambda: next(ticks) / 1000)
    monkeypatch.setattr(running, "time", clock)
    monkeypatch.setattr(solver, "time", clock)


@pytest.mark.usefixtures("counted_time")
def test_it_ends_with_a_stochastic_graph_only_if_asked_and_if_that_is_better():
    pomdp = flipping()
    plain, mixed = (ft.local_search(pomdp, 1, 3, stochastic=it) for it in (False, True))
    assert plain.graph.is_deterministic and plain.value == pytest.approx(-9)
    assert mixed.value == pytest.approx(0, abs=1e-4) and np.allclose(mixed.graph.psi, 0.5, atol=0.01)
    assert mixed.value == pytest.approx(oracles.value(pomdp, mixed.graph), abs=1e-12) == mixed.by_size[1].value
    assert mixed.trace[-1].value == mixed.value < mixed.upper_bound and not mixed.optimal
    assert ft.local_search(ft.problems.tiger(), 1, 3, stochastic=True).graph.is_deterministic


@pytest.mark.usefixtures("counted_time")
def test_a_stochastic_graph_obeys_the_constraints():
    space = ft.spaces.reactive(pomdp := flipping())
    found = ft.local_search(pomdp, space, 3, stochastic=True)
    space.weights(found.graph)
    assert found.value > ft.branch_and_bound(pomdp, space).value + 1


@pytest.mark.parametrize(
    ("options", "cause"), [({"time_limit": None}, "needs a time_limit"), ({"stochastic": "no"}, "True or False")]
)
def test_stochastic_is_refused_with_its_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        ft.local_search(flipping(), 1, **{"stochastic": True, **options})


def test_nodes_that_are_not_needed_yet_change_no_step():
    grid = ft.problems.grid_4x3()
    values = [[step.value for step in itertools.islice(ft.LocalSearch(grid, nodes), 60)] for nodes in (40, 100)]
    assert values[0] == values[1]
