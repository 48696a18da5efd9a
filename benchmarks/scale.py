"""Large models, large files and the first run."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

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
    yield f"Ten times the file takes {times[-1] / times[-2]:.1f} times as long."


def startup() -> Rows:
    yield "`fsc-teach solve tiger --nodes 5`", "time"
    with TemporaryDirectory() as cache:

        def solve() -> None:
            process(COMMAND, "solve", "tiger", "--nodes", 5, NUMBA_CACHE_DIR=cache)

        yield "the first, which compiles", duration(timed(solve)[0])
        yield "later ones", duration(timed(solve, 5)[0])
