import itertools
import signal

import numpy as np
import oracles
import pytest
from conftest import known_optima
from oracles import random_mask, random_pomdp

import fsc_teach as ft
from fsc_teach._support import running
from fsc_teach.solvers import sharing
from fsc_teach.solvers.branch_and_bound import FASTEST, PAPER, Search, Strategy, compiler, relaxation, solver
from fsc_teach.solvers.branch_and_bound.strategy import CHOICES

DISCOUNTS = [0, 0.3, 0.9, 0.95, 0.99, 0.999]


def random_case(seed):
    """A tiny model, a space with random masks, and the best value by exhaustive enumeration."""
    random = np.random.default_rng(seed)
    nodes, actions = random.choice([1, 2, 3, 3, 3]), random.integers(2, 4)
    pomdp = random_pomdp(random, random.integers(2, 6), actions, 2, random.choice(DISCOUNTS), first=seed % 2)
    masks = [np.ones((nodes, actions), bool), np.ones((nodes, 2, nodes), bool)]
    masks = [random_mask(random, *mask.shape) if random.random() < 0.5 else mask for mask in masks]
    start = int(random.integers(nodes)) if random.random() < 0.3 else None
    starts = np.tile(np.ones(nodes, bool) if start is None else np.eye(nodes)[start], (1 + seed % 2, 1))
    return pomdp, ft.spaces.free(pomdp, nodes, *masks, start), oracles.best_within(pomdp, *masks, starts)


def check(pomdp, space, best, strategy=FASTEST, scale=1.0, shift=0.0):
    horizon = 1 / (1 - pomdp.discount)
    pomdp, best = pomdp.replace(reward=pomdp.reward * scale + shift), best * scale + shift * horizon
    slack = 2e-9 * scale * horizon
    result = ft.branch_and_bound(pomdp, space, strategy=strategy)
    assert result.optimal
    assert result.value == result.upper_bound == pytest.approx(best, rel=0, abs=slack)
    assert oracles.value(pomdp, result.graph) == pytest.approx(best, rel=0, abs=slack)
    assert result.graph.is_deterministic
    space.weights(result.graph)  # raises unless the graph obeys the constraints
    _, lower, upper = np.array(result.trace).T
    assert (lower <= best + slack).all() and (upper >= best - slack).all()
    assert (np.diff(lower) >= 0).all() and (np.diff(upper) <= slack).all()


@pytest.mark.parametrize("seed", range(120))
def test_the_search_equals_enumeration(seed):
    case = random_case(seed)
    for scale, shift in ((1, 0), (1e-9, 0), (1e7, 0), (1, 1e3), (1, -1e3)):
        check(*case, scale=scale, shift=shift)


@pytest.mark.parametrize("seed", range(8))
def test_every_combination_of_choices_finds_the_same_best(seed):
    switches = {**CHOICES, **dict.fromkeys(["symmetry", "warm_start", "shortcuts"], (True, False))}
    cases = (random_case(1000 * seed + i) for i in itertools.count(1000))
    case = next(case for case in cases if 30 < case[1].count < 300 and case[0].discount > 0)
    for combination in list(itertools.product(*switches.values()))[seed % 3 :: 3]:
        check(*case, Strategy(**dict(zip(switches, combination, strict=True))))


@pytest.mark.parametrize("seed", range(200, 230))
def test_the_paper_s_algorithm_equals_enumeration(seed):
    check(*random_case(seed), PAPER)


@pytest.mark.parametrize("strategy", [FASTEST, PAPER], ids=["fastest", "paper"])
@pytest.mark.parametrize("seed", range(300, 315))
def test_each_step_s_bound_covers_its_own_completions(seed, strategy):
    pomdp, space, _ = random_case(seed)
    for step in itertools.islice(Search(pomdp, space, strategy), 40):
        best = oracles.best_within(pomdp, *space.masks(step.options))
        assert max(step.bound, step.value) >= best - 2e-9 / (1 - pomdp.discount)


@pytest.mark.parametrize(
    "row", [*known_optima("free"), *known_optima("external_memory"), *known_optima("reactive_with_first_observation")]
)
@pytest.mark.slow
def test_known_optima_are_proved(public, row):
    pomdp = public(row["model"])
    if row["size"]:
        space = getattr(ft.spaces, row["space"])(pomdp, int(row["size"]))
    else:
        pomdp = pomdp.with_first_observation()
        space = ft.spaces.reactive(pomdp)
    result = ft.branch_and_bound(pomdp, space)
    assert result.optimal
    assert result.value == pytest.approx(float(row["value"]), rel=1e-4)
    assert ft.evaluate(pomdp, result.graph) == pytest.approx(result.value, rel=1e-10)


def test_an_optimum_of_exactly_zero_is_proved():
    result = ft.branch_and_bound(ft.problems.load_unload(), 1)
    assert (result.value, result.upper_bound, result.optimal) == (0, 0, True)


def test_a_time_limit_returns_a_graph_and_a_valid_bound():
    tiger = ft.problems.tiger()
    result = ft.branch_and_bound(tiger, 5, time_limit=0)
    assert not result.optimal
    assert result.value == pytest.approx(ft.evaluate(tiger, result.graph))
    assert result.value < 19.371368 < result.upper_bound


@pytest.mark.parametrize("presses", [1, 2])
@pytest.mark.parametrize("after", [1, 30])
def test_ctrl_c_returns_a_graph_and_a_valid_bound(monkeypatch, presses, after):
    tiger, calls, advance = ft.problems.tiger(), itertools.count(1), compiler.kernels.advance
    ft.branch_and_bound(tiger, 1)

    def interrupted(*arguments):
        for _ in range(presses if next(calls) == after else 0):
            signal.raise_signal(signal.SIGINT)
        return advance(*arguments)

    monkeypatch.setattr(solver, "AT_ONCE", 20)
    monkeypatch.setattr(compiler.kernels, "advance", interrupted)
    result = ft.branch_and_bound(tiger, 5)
    assert not result.optimal
    assert result.value == pytest.approx(ft.evaluate(tiger, result.graph))
    assert result.upper_bound >= 19.371368
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_long_runs_show_progress(monkeypatch, capsys):
    monkeypatch.setattr(running, "QUIET_SECONDS", 0)
    ft.branch_and_bound(ft.problems.tiger(), 2)
    assert capsys.readouterr().err == ""  # not a terminal
    ft.branch_and_bound(ft.problems.tiger(), 2, progress=True)
    assert "upper bound" in capsys.readouterr().err


def test_steps_form_a_tree():
    steps = list(Search(ft.problems.tiger(), 2, PAPER))
    assert [step.number for step in steps] == list(range(len(steps)))
    assert {step.parent for step in steps[1:]} == {step.number for step in steps if step.outcome == "branched"}
    for step in steps[1:]:
        parameter, option = step.decision
        assert np.flatnonzero(step.options[parameter]).tolist() == [option]
        assert (step.options <= steps[step.parent].options).all()


def test_each_of_the_paper_s_ideas_saves_work():
    def effort(**changes):
        return ft.branch_and_bound(ft.problems.tiger(), 3, strategy=PAPER.replace(**changes)).bounded

    assert effort(bound="informed") < effort() < effort(symmetry=False)
    assert effort(branching="eta first") > 2 * effort()


@pytest.mark.parametrize("order", CHOICES["order"])
def test_memory_stays_bounded_in_every_order(monkeypatch, order):
    monkeypatch.setattr(ft.limits, "FRONTIER_BYTES", 10_000)
    steps = list(Search(ft.problems.tiger(), 4, FASTEST.replace(order=order)))
    assert max(step.waiting for step in steps) < 50
    assert steps[-1].value == pytest.approx(-15.436109)


def test_a_long_trace_is_thinned(monkeypatch):
    monkeypatch.setattr(running, "LONGEST_TRACE", 50)
    result = ft.branch_and_bound(ft.problems.tiger(), 4)
    assert 20 < len(result.trace) <= 50 < result.bounded
    assert result.trace[0].bounded == 1 and result.trace[-1] == (result.bounded, result.value, result.value)


def test_enumeration_lists_every_graph():
    pomdp, space, best = next(case for case in map(random_case, itertools.count()) if 50 < case[1].count < 500)
    found = [value for value, _ in ft.search.enumerate_graphs(pomdp, space)]
    assert len(found) == space.count
    assert max(found) == pytest.approx(best)
    assert ft.spaces.free(ft.problems.tiger(), 5).count == 3**5 * 5**10 * 5


@pytest.mark.parametrize("seed", range(400, 440))
def test_side_work_keeps_the_search_exact(monkeypatch, seed):
    """Tiny searches end before any side work, so give it most of the work from the first step."""
    for name, value in {
        "PATIENCE": 0,
        "PATIENCE_PER_STATE": 0,
        "TURN": 0,
        "LEAST_HELP": 0.99,
        "WARMING_UP": 1e-9,
    }.items():
        monkeypatch.setattr(sharing, name, value)
    check(*random_case(seed), scale=[1, 1e-9, 1e7][seed % 3], shift=1e3 * (seed % 6 == 0))


def test_the_belief_space_cap_ends_a_search_with_nodes_to_spare():
    result = ft.branch_and_bound(ft.problems.tiger(), 12)
    assert result.optimal and result.bounded < 20_000
    assert result.value == pytest.approx(19.371368)


@pytest.mark.slow
def test_local_search_finds_the_way_to_the_priest_for_it():
    steps = itertools.islice(Search(ft.problems.heaven_hell(), 8), 10_000)
    assert max(step.value for step in steps) == pytest.approx(0.99**10 / (1 - 0.99**11))


def test_a_search_that_is_stopped_early_holds_local_search_s_graph(public):
    search = Search(public("network"), 7)
    *_, last = itertools.islice(search, 15_000)  # about a second
    assert last.waiting and last.value >= 286.7
    assert search.result().value >= search._shared.incumbent.value - 1e-6
    assert oracles.value(search.pomdp, search.result().graph) == pytest.approx(search.result().value)


def test_on_a_model_that_is_large_for_the_time_limit_local_search_goes_first(public):
    search = Search(public("RockSample_5_5"), 10)
    search._time_limit = 0.1
    next(None for step in search.pieces() if step or search._shared.incumbent)
    assert search.result().bounded == 0 and search.result().value >= 10 * 0.95**4 - 1e-9  # straight to the exit


def test_a_long_corridor_takes_few_factorisations(monkeypatch):
    solves, solve = [], relaxation.Relaxation._greedy_values
    monkeypatch.setattr(relaxation.Relaxation, "_greedy_values", lambda *given: solves.append(1) or solve(*given))
    result = ft.branch_and_bound(ft.problems.spiral_maze(40_001), 4)
    assert result.value == pytest.approx((0.996 * 0.8 / (1 - 0.996 * 0.2)) ** 20_000 / 0.996, rel=1e-9, abs=0)
    assert result.optimal and len(solves) <= 9


def test_gains_and_losses_that_cancel_tie_with_zero():
    result = ft.branch_and_bound(ft.problems.heaven_hell(), 2)
    assert (result.value, result.optimal) == (0, True) and result.bounded < 400


def test_large_rewards_that_cancel_do_not_hide_a_small_gain():
    T = np.zeros((2, 3, 3))
    T[:, :, 2], T[0, 0] = 1, (0, 1, 0)
    reward = [[-1e12, 2e12, 0], [100, 0, 0]]
    pomdp = ft.POMDP(transition=T, observation=np.ones((3, 1)), start=[1, 0, 0], reward=reward, discount=0.5)
    assert ft.branch_and_bound(pomdp, 1).value == 100


def test_rewards_that_could_overflow_are_refused():
    pomdp = ft.POMDP(transition=np.ones((2, 1, 1)), observation=[[1]], reward=[[-1e308], [1]], discount=0.9)
    with pytest.raises(ValueError, match="overflow"):
        ft.branch_and_bound(pomdp, 1)


def test_rounding_in_long_sums_does_not_keep_policy_iteration_going(monkeypatch):
    states, solves, solve = 1200, [], relaxation.Relaxation._greedy_values
    monkeypatch.setattr(relaxation.Relaxation, "_greedy_values", lambda *given: solves.append(1) or solve(*given))
    reward = np.eye(1, states, 1)
    mixer = ft.POMDP(
        transition=[np.full((states, states), 1 / states)],
        observation=np.ones((states, 1)),
        reward=reward,
        discount=0.9,
    )
    result = ft.branch_and_bound(mixer, 1)
    assert result.optimal and result.value == pytest.approx(10 / states, rel=1e-10)
    assert len(solves) < 10
