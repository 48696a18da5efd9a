import itertools
import signal
from types import SimpleNamespace

import oracles
import pytest
import threadpoolctl

import fsc_teach as ft
from benchmarks.scale import well_mixed
from fsc_teach._support import linear_systems, running
from fsc_teach.solvers.branch_and_bound import compiler
from fsc_teach.solvers.gradient_ascent import step_rules
from fsc_teach.solvers.hsvi.vector_lower_bound import VectorLowerBound

TIGER = ft.problems.tiger()


@pytest.mark.parametrize("presses", [1, 2])
@pytest.mark.parametrize(
    ("start", "inside", "name"),
    [
        (lambda: ft.search.Search(TIGER, 4), compiler.kernels, "advance"),
        (lambda: ft.Ascent(TIGER, 3, restarts=3), step_rules.Point, "moved_to"),
        (lambda: ft.baselines.PointBased(TIGER), VectorLowerBound, "back_up"),
        (lambda: ft.LocalSearch(ft.problems.grid_4x3(), 3), VectorLowerBound, "back_up"),
    ],
)
def test_an_interrupted_loop_goes_on_as_if_nothing_had_happened(monkeypatch, start, inside, name, presses):
    expected, calls, method = list(itertools.islice(start(), 60)), itertools.count(), getattr(inside, name)

    def interrupted(*arguments):
        for _ in range(presses if next(calls) == 5 else 0):
            signal.raise_signal(signal.SIGINT)
        return method(*arguments)

    monkeypatch.setattr(inside, name, interrupted)
    solver, steps = start(), []
    with pytest.raises(KeyboardInterrupt):
        for step in solver:
            steps.append(step)
    if hasattr(solver, "result"):
        assert solver.result().value == pytest.approx(oracles.value(solver.pomdp, solver.result().graph))
    assert [*steps, *itertools.islice(solver, 60 - len(steps))] == expected
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_interrupts_that_land_in_compiled_code():
    grid = ft.problems.grid_4x3()
    expected, search, interrupts = ft.branch_and_bound(grid, 5), ft.search.Search(grid, 5), 0
    before = signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        while not search.result().optimal:
            try:
                signal.setitimer(signal.ITIMER_REAL, 0.003)
                list(search)
                signal.setitimer(signal.ITIMER_REAL, 0)
            except KeyboardInterrupt:
                interrupts += 1
                assert search.result().value <= expected.value <= search.result().upper_bound
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert interrupts > 5 and search.result().trace == expected.trace


SOLVERS = {
    "branch and bound": lambda pomdp, limit: ft.branch_and_bound(pomdp, 3, limit),
    "the paper's": lambda pomdp, limit: ft.branch_and_bound(pomdp, 3, limit, strategy=ft.search.PAPER),
    "local search": lambda pomdp, limit: ft.local_search(pomdp, 3, limit),
    "annealing": lambda pomdp, limit: ft.local_search(pomdp, ft.spaces.reactive(pomdp), limit),
    "ascent": lambda pomdp, limit: ft.gradient_ascent(pomdp, 3, restarts=99, time_limit=limit),
}


@pytest.mark.parametrize("rounds", [60, 400])
@pytest.mark.parametrize("solver", SOLVERS)
def test_time_runs_out_in_the_middle_of_a_long_solve(monkeypatch, solver, rounds):
    """The clock here ticks with each round of an iterative solve, so the test does not depend on the machine."""
    pomdp, ticks, checkpoint = well_mixed(3_000), [0], linear_systems.checkpoint

    def tick():
        ticks[0] += 1
        checkpoint()

    monkeypatch.setattr(linear_systems, "checkpoint", tick)
    monkeypatch.setattr(running, "time", SimpleNamespace(perf_counter=lambda: ticks[0]))
    SOLVERS[solver](pomdp, 2)  # over during the first graph, but too long to give local search a head start
    first_graph, ticks[0] = ticks[0], 0
    result = SOLVERS[solver](pomdp, rounds)
    assert rounds <= ticks[0] <= max(rounds, first_graph) + 2
    monkeypatch.undo()
    assert result.value == pytest.approx(ft.evaluate(pomdp, result.graph))
    assert getattr(result, "upper_bound", result.value) >= result.value


@pytest.mark.parametrize("run", [lambda: ft.gradient_ascent(TIGER, 2, iterations=2), lambda: next(ft.Ascent(TIGER, 2))])
def test_a_solver_keeps_numpy_to_one_thread_for_its_own_run_only(monkeypatch, run):
    def threads():
        return {pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"}

    seen = []
    monkeypatch.setattr(ft.Ascent, "_record", lambda *_: seen.append(threads()))
    with threadpoolctl.threadpool_limits(2):
        run()
        assert seen[0] == {1} and threads() == {2}


def test_a_second_ctrl_c_stops_a_loop_over_solves(monkeypatch):
    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return advance(*arguments)

    advance = compiler.kernels.advance
    monkeypatch.setattr(compiler.kernels, "advance", interrupted)
    results = []
    with pytest.raises(KeyboardInterrupt):
        for _ in range(5):
            results.append(ft.branch_and_bound(TIGER, 7))
    assert len(results) == 1 and not results[0].optimal
    monkeypatch.setattr(running, "_last_interrupt", running._last_interrupt - running.AGAIN)
    assert not ft.branch_and_bound(TIGER, 7).optimal  # later on, one press is again one solve


def test_a_time_limit_is_not_an_interrupt():
    with running.stopping_when(lambda: True), pytest.raises(running.StoppedError):
        running.checkpoint()
    assert not any(ft.branch_and_bound(TIGER, 5, time_limit=0).optimal for _ in range(3))
