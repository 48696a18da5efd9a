"""The belief bound, the growing tree and the rules that skip graphs, against enumeration."""

import itertools

import numpy as np
import oracles
import pytest
from oracles import random_mask, random_pomdp

import fsc_teach as ft
from fsc_teach.solvers import sharing
from fsc_teach.solvers.branch_and_bound import FASTEST, Search
from fsc_teach.solvers.branch_and_bound.prune_or_branch import Tree
from fsc_teach.solvers.local_search.heuristic import PrimalHeuristic

SPACES = [
    lambda pomdp, _: ft.spaces.free(pomdp, 2),
    lambda pomdp, random: ft.spaces.free(pomdp, 2 + (random.random() < 0.6)),
    lambda pomdp, random: ft.spaces.free(pomdp, 3, random_mask(random, 3, pomdp.n_actions), start_node=1),
    lambda pomdp, random: ft.spaces.free(pomdp, 3, None, random_mask(random, 3, pomdp.n_observations, 3)),
    lambda pomdp, _: ft.spaces.neighbourhood(pomdp, 3),
    lambda pomdp, _: ft.spaces.reactive(pomdp),
    lambda pomdp, _: ft.spaces.history(pomdp, 2),
    lambda pomdp, _: ft.spaces.history(pomdp, 1, with_actions=True),
    lambda pomdp, _: ft.spaces.external_memory(pomdp, 2),
    lambda pomdp, random: ft.spaces.rp_sequence(pomdp, 2, cyclic=bool(random.integers(2))),
    lambda pomdp, _: ft.spaces.restrict(pomdp, ft.spaces.external_memory(pomdp, 2), {0: [0]}),
]


def random_case(seed):
    """Return a tiny model and a space. In turn they have ties, a best value of 0, penalties and a revealed state."""
    random = np.random.default_rng(seed)
    while True:
        S, A, O = random.integers(2, 6), random.integers(2, 4), random.choice([2, 2, 3])
        discount = random.choice([0, 0.5, 0.9, 0.95, 0.99, 0.9999], p=[0.02, 0.2, 0.4, 0.3, 0.05, 0.03])
        pomdp = random_pomdp(random, S, A, O, discount, first=seed % 2)
        reward, kind = pomdp.reward.copy(), seed // 2 % 7
        if kind == 1:  # nothing pays, and one action costs nothing
            reward = -np.abs(reward.round()) * (np.arange(A) != random.integers(A))[:, None]
        elif kind == 2:  # gains and losses, against an action that does nothing
            reward = (reward.round() - 1) * (np.arange(A) != random.integers(A))[:, None]
        elif kind == 3:
            reward[random.integers(A), slice(None) if random.random() < 0.5 else random.integers(S)] = -1e6
        elif kind in (4, 5):
            B = oracles.dense(pomdp.observation)
            B[:, 1:, 1] += B[:, 1:, 0]
            B[:, 1:, 0], B[:, 0] = 0, (B[:, 0] + np.eye(O)[0]) / 2
            pomdp = pomdp.replace(observation=B)
        pomdp = pomdp.replace(reward=reward * (1e-9 if seed % 13 == 0 else 1))
        space = SPACES[seed % len(SPACES)](pomdp, random)
        if space.count <= (18_000 if seed % 11 == 1 else 11_000):
            return pomdp, space


def enumerated(pomdp, space):
    """Return every choice in the space, and their values."""
    choices = np.array(list(itertools.product(*map(np.flatnonzero, space.options))))
    tables = []
    for rows, width in ((space.psi, pomdp.n_actions), (space.eta, space.nodes), (space.eta0, space.nodes)):
        taken = np.take_along_axis(rows.meaning[None], choices[:, rows.parameter][..., None], axis=-1)
        tables.append(np.eye(width)[taken[..., 0]])
    return choices, oracles.values(pomdp, *tables)


def rounding(pomdp):
    """What the oracle's own dense solves may be off by, and the search's tolerance."""
    sizes, horizon = np.abs(pomdp.reward), 1 / (1 - pomdp.discount)
    return horizon * (1e-9 * sizes[sizes < 1e5].max(initial=0) + 2e-15 * sizes.max() * horizon)


def forced_steps(pomdp, space, trials=4):
    """Yield the steps of a search that has the belief bound and grows from the first step, and gets no other help."""
    heuristic, tree = PrimalHeuristic(pomdp, space, 0), Tree(pomdp, space, FASTEST)
    heuristic.work()
    list(itertools.islice(filter(None, heuristic._hsvi.work()), 5))  # a turn for each of its jobs
    for _ in range(trials):
        list(heuristic._hsvi.tighten())
    tree.adopt(heuristic.shared)
    tree.now.growing = True
    while tree.now.waiting or not tree.now.steps:
        yield from filter(None, tree.advance(0.0))


def check(seed):
    pomdp, space = random_case(seed)
    (choices, values), slack = enumerated(pomdp, space), rounding(pomdp)
    best, rows = values.max(), np.arange(len(space.options))
    for steps in (forced_steps(pomdp, space), Search(pomdp, space)):
        for step in steps:
            assert step.value - slack <= best <= step.upper_bound + slack, seed
            if step.number < 25:  # no bound is below the best completion
                completions = values[step.options[rows, choices].all(axis=1)]
                assert max(step.bound, step.value) + slack >= completions.max(initial=-np.inf), seed
        assert step.waiting == 0 and step.value == pytest.approx(best, rel=0, abs=slack), seed
        assert space.options[rows, step.choice].all(), seed
        assert oracles.value(pomdp, space.graph(step.choice)) == pytest.approx(best, rel=0, abs=slack), seed


@pytest.mark.parametrize("first", range(0, 66, 22))
def test_the_search_equals_enumeration_and_no_bound_is_below_a_completion(first):
    for seed in range(first, first + 22):
        check(seed)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(100, 2_100, 200))
def test_the_same_on_two_thousand_more(first):
    for seed in range(first, first + 200):
        check(seed)


@pytest.mark.parametrize("seed", range(3_000, 3_044))
def test_two_trees_that_take_turns_from_the_first_step(monkeypatch, seed):
    eager = {"PATIENCE": 0, "PATIENCE_PER_STATE": 0, "TURN": 0, "LEAST_HELP": 0.98, "WARMING_UP": 1e-9}
    for name, value in (eager | {"MOST_GROWING": 0.6, "LEAST_GROWING": 0.6, "GROWING_UP": 1e-9}).items():
        monkeypatch.setattr(sharing, name, value)
    check(seed)


@pytest.mark.parametrize("seed", range(12))
def test_growing_agrees_with_branching_by_loss_where_there_are_too_many_to_list(seed):
    random = np.random.default_rng(seed)
    pomdp = random_pomdp(random, 5, 3, 2, 0.9, first=seed % 2)
    plain = ft.branch_and_bound(pomdp, 4, strategy=FASTEST.replace(shortcuts=False))
    *_, grown = forced_steps(pomdp, ft.spaces.free(pomdp, 4), trials=30)
    assert plain.optimal and grown.value == pytest.approx(plain.value, rel=1e-9, abs=1e-12)


def test_the_belief_bound_saves_work_when_the_best_graph_is_near_the_best_policy():
    grid = ft.problems.grid_4x3()
    found = ft.branch_and_bound(grid, 6)
    without = ft.branch_and_bound(grid, 6, strategy=FASTEST.replace(belief_bound=False))
    assert found.optimal and found.value == pytest.approx(without.value) and found.bounded < without.bounded / 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "nodes", "value"),
    [("4x3.95", 7, 1.86885), ("4x3.95", 8, 1.87655), ("4x3.95", 9, 1.88404), ("network", 7, 288.919)],
)
def test_optima_that_an_independent_search_proved(public, name, nodes, value):
    result = ft.branch_and_bound(public(name), nodes)
    assert result.optimal and result.value == pytest.approx(value, rel=1e-5)


def test_both_trees_hang_from_the_root_and_give_the_same_result_a_step_at_a_time():
    search = Search(ft.problems.grid_4x3(), 5)
    steps = list(search)
    assert len({step.decision[0] for step in steps if step.parent == 0}) == 2
    assert [step.number for step in steps] == list(range(len(steps)))
    for step in steps[1:]:
        assert np.flatnonzero(step.options[step.decision[0]]).tolist() == [step.decision[1]]
        assert steps[step.parent].outcome == "branched" and (step.options <= steps[step.parent].options).all()
    assert search.result() == ft.branch_and_bound(search.pomdp, 5)


def test_a_graph_with_two_nodes_of_one_plan_is_dropped_whatever_its_bound():
    tiger = ft.problems.tiger()
    space = ft.spaces.free(tiger, 4)
    dropped = [it for it in forced_steps(tiger, space) if it.outcome == "pruned" and it.bound > it.value + 1e-6]
    assert dropped
    for step in dropped:
        actions, successors, _ = space.masks(step.options)
        finished = [n for n in range(4) if actions[n].sum() == 1 and successors[n].sum() == 2]
        assert len({actions[n].argmax() for n in finished}) < len(finished)


def test_choices_that_cannot_be_reached_are_never_branched_on():
    baby = ft.problems.crying_baby()
    space = ft.spaces.free(baby, 5, allowed_successors={0: [0, 1], 1: [0, 1]}, start_node=0)
    cut_off = {*space.psi.parameter[2:], *space.eta.parameter[2:].ravel()}
    steps = list(Search(baby, space, FASTEST.replace(lower_bound="leaves")))
    assert not cut_off & {step.decision[0] for step in steps[1:]}
    assert any(step.outcome == "leaf" and step.options.sum() > len(step.options) for step in steps)


def test_the_arcs_of_an_observation_that_reveals_the_state_are_fixed_together():
    pomdp, space = next(case for case in map(random_case, itertools.count(8, 14)) if case[1].is_free)
    for step in Search(pomdp, space):
        assert (step.options[space.eta.parameter[:, 0]] == step.options[space.eta.parameter[0, 0]]).all()


def test_a_tiny_optimum_beside_a_large_bound_is_not_lost_in_a_subtraction():
    """Only a graph with two actions could earn the 1, but the relaxation does not know that."""
    T, reward = np.zeros((4, 4, 4)), np.zeros((4, 4))
    T[:, :2, 2], T[:, 2:, 2:], T[1, 0] = 1, [[0.9, 0.1], [0.1, 0.9]], (0, 1, 0, 0)
    reward[2, 1], reward[3, 0] = 1, 1e-17
    pomdp = ft.POMDP(transition=T, observation=np.ones((4, 1)), reward=reward, start=[1, 0, 0, 0], discount=0.99)
    assert ft.branch_and_bound(pomdp, 1).value == 1e-17


@pytest.mark.parametrize("seed", range(30))
def test_the_sawtooth_bound_keeps_tiny_values_between_large_corners(seed):
    """A hidden coin can be guessed at a loss, so the corners are worth 1. The safe actions pay about 1e-20."""
    random = np.random.default_rng(seed)
    small = random_pomdp(random, 3, 2, 2, 0.9)
    T, B = (oracles.dense(tables)[[0, 1, 0, 0]] for tables in (small.transition, small.observation))
    reward = np.vstack([np.tile(1e-20 * random.random((2, 3)), 2), np.repeat([[1, -10], [-10, 1]], 3, axis=1)])
    pomdp = ft.POMDP(
        transition=[np.kron(np.eye(2), table) for table in T],
        observation=np.tile(B, (1, 2, 1)),
        reward=reward,
        start=np.tile(small.start, 2) / 2,
        discount=0.9,
    )
    safe = small.replace(reward=1e20 * reward[:2, :3])
    *_, last = forced_steps(pomdp, ft.spaces.free(pomdp, 2), trials=20)
    assert 1e20 * last.value == pytest.approx(enumerated(safe, ft.spaces.free(safe, 2))[1].max(), rel=1e-9)
