"""Large models, large files, time limits and the first run."""

import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse

import fsc_teach as ft

from .measure import COMMAND, PEAK_MB, Rows, duration, process, public, timed


def mazes() -> Rows:
    yield "states", "value", "error against the closed form", "bounded", "time", "against 989", "peak memory"
    times = {}
    for states in (989, 9_889, 100_001):
        models = [ft.problems.spiral_maze(states) for _ in range(7 if states < 10**5 else 1)]
        times[states], result = timed(lambda models=models: ft.branch_and_bound(models.pop(), 4), len(models))
        assert result.optimal
        error = abs(result.value / ((0.996 * 0.8 / (1 - 0.996 * 0.2)) ** (states // 2) / 0.996) - 1)
        code = f"import fsc_teach as ft; ft.branch_and_bound(ft.problems.spiral_maze({states}), 4); print({PEAK_MB})"
        cost = (
            duration(times[states]),
            f"{times[states] / times[989]:.1f}×",
            process(sys.executable, "-c", code)[1].strip() + " MB",
        )
        yield f"{states:,}", f"{result.value:.6g}", f"{error:.0e}", result.bounded, *cost
    maze, random = ft.problems.spiral_maze(989), np.random.default_rng(0)
    graph = ft.PolicyGraph(*(random.dirichlet(np.ones(4), size) for size in (4, (4, 9), 9)))
    value, slope = (timed(lambda call=call: call(maze, graph), 21)[0] for call in (ft.evaluate, ft.gradient))
    yield (
        f"For a random stochastic 4-node graph on 989 states, one evaluation takes {duration(value)} "
        f"and the adjoint gradient {duration(slope)}: {slope / value:.2f}×."
    )


def files() -> Rows:
    yield "file", "size", "time to read"
    with TemporaryDirectory() as folder:
        paths = [public("RockSample_5_5"), public("tag-avoid")]
        for states in (5_000, 50_000):
            paths.append(Path(folder, f"ring-{states}.pomdp"))
            head = f"discount: 0.9\nvalues: reward\nstates: {states}\nactions: 3\nobservations: 2\nO: * uniform\n"
            entries = (
                f"T: {a} : {s:05} : {(s + a + step) % states:05} 0.5\nR: {a} : {s:05} : * : {step} {s / 7:011.5f}\n"
                for s in range(states)
                for a in range(3)
                for step in range(2)
            )
            paths[-1].write_text(head + "".join(entries))
        times = [timed(lambda path=path: ft.read_pomdp(path), 3)[0] for path in paths]
        for path, seconds in zip(paths, times, strict=True):
            yield path.name, f"{path.stat().st_size / 1e6:.1f} MB", duration(seconds)
    rocks = str(public("pomdpx/RockSample_7_8.pomdpx"))
    code = f"import fsc_teach as ft; ft.read_pomdp({rocks!r}); print({PEAK_MB})"
    seconds, peak = process(sys.executable, "-c", code)
    yield (
        f"Ten times the file takes {times[-1] / times[-2]:.1f} times as long. "
        f"A whole process that reads RockSample_7_8.pomdpx takes {duration(seconds)} and {peak.split()[-1]} MB."
    )


def startup() -> Rows:
    yield "`fsc-teach solve tiger`", "with an empty cache", "compiled", "ratio"
    for nodes in (3, 5):
        command, first, later = (COMMAND, "solve", "tiger", "--nodes", nodes), [], []
        for _ in range(5):
            with TemporaryDirectory() as cache:
                first.append(process(*command, NUMBA_CACHE_DIR=cache)[0])
            time.sleep(3)  # the compiler ends once it finds its folder gone
            later.append(process(*command)[0])
        cold, warm = np.median(first), np.median(later)
        yield f"{nodes} nodes", duration(cold), duration(warm), f"{cold / warm:.2f}×"
    with TemporaryDirectory() as cache:
        seconds = process(sys.executable, "-c", "import fsc_teach as ft; ft.search.warm_up()", NUMBA_CACHE_DIR=cache)[0]
    yield f"Compiling takes {duration(seconds)}."


def well_mixed(states: int) -> ft.POMDP:
    """Return a random model with 4 actions, 4 observations and three successors, whose LU factors would fill in."""
    random, rows = np.random.default_rng(0), np.repeat(np.arange(states), 3)
    chances = random.dirichlet(np.ones(3), (4, states)).reshape(4, -1)
    T = [sparse.csr_array((row, (rows, random.integers(states, size=len(rows)))), (states, states)) for row in chances]
    B, reward = random.dirichlet(np.ones(4), states), random.normal(size=(4, states))
    return ft.POMDP(transition=T, observation=B, reward=reward, discount=0.996)


def time_limits() -> Rows:
    solvers = {
        "branch and bound, 4 nodes": lambda model: ft.branch_and_bound(model, 4, 1),
        "the same, `PAPER`": lambda model: ft.branch_and_bound(model, 4, 1, strategy=ft.search.PAPER),
        "the same, memory 2": lambda model: ft.branch_and_bound(model, ft.spaces.external_memory(model), 1),
        "local search, 4 nodes": lambda model: ft.local_search(model, 4, 1),
        "the same, memory 2 ": lambda model: ft.local_search(model, ft.spaces.external_memory(model), 1),
        "gradient ascent, 4 nodes": lambda model: ft.gradient_ascent(model, 4, restarts=99, time_limit=1),
        "`belief_bounds`": lambda model: ft.baselines.belief_bounds(model, time_limit=1),
    }
    yield "with `time_limit=1`", "3,000 states", "10,000 states"
    models = well_mixed(3_000), well_mixed(10_000)
    for name, solve in solvers.items():
        yield name.strip(), *(duration(timed(partial(solve, model))[0]) for model in models)
