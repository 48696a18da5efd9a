"""Against PAYNT, whose memory size k is our `external_memory(size=k)`. It is GPL, so it runs in its own process."""

import os
import re
import statistics
import subprocess
import sys
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import fsc_teach as ft

from .measure import COMMAND, ROOT, MissingError, Rows, duration, process, public, timed

CASES = [("tiger.95", 2), ("4x3.95", 2), ("cheese.95", 2), ("paint.95", 2), ("shuttle.95", 3), ("loadunload", 3)]


def paynt_python() -> Path:
    """Return the Python of PAYNT's environment, making that if need be."""
    folder = Path(os.environ.get("PAYNT_VENV", ROOT / ".venv-paynt"))
    if not list(folder.glob("lib/*/site-packages/paynt")):
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        if subprocess.run([folder / "bin/pip", "install", "--quiet", "paynt==0.5.0"]).returncode:
            raise MissingError("paynt 0.5.0 did not install.")
    return folder / "bin/python"


def run_paynt(file: Path, size: int) -> tuple[float, float, float]:
    """Return PAYNT's synthesis time, whole-process time and value. Its summary rounds, so use its log's clock."""
    command = paynt_python(), "-m", "paynt", file.parent, "--sketch", file.name, "--fsc-memory-size", size
    whole, log = process(*command)
    began, ended = (
        datetime.fromisoformat(re.search(rf"^(\S+ \S+) - .*{event}", log, re.MULTILINE)[1])
        for event in ("synthesis initiated", "printing synthesized assignment")
    )
    return (ended - began).total_seconds(), whole, float(re.search(r"^optimum: (\S+)", log, re.MULTILINE)[1])


def search_time(file: Path, size: int, repeats: int) -> tuple[float, float]:
    """Time building the space and searching it, each time on a freshly read model, so that no table is reused."""
    models = [ft.read_pomdp(file) for _ in range(repeats)]

    def solve() -> float:
        pomdp = models.pop()
        result = ft.branch_and_bound(pomdp, ft.spaces.external_memory(pomdp, size))
        assert result.optimal
        return result.value

    return timed(solve, repeats)


def against_paynt() -> Rows:
    yield "model", "k", "value", "PAYNT synthesis", "our search", "ratio", "PAYNT process", "ours", "ours, compiling"
    ratios = []
    for name, size in CASES:
        file = public(name)
        theirs, their_whole, their_value = map(
            statistics.median, zip(*(run_paynt(file, size) for _ in range(3)), strict=True)
        )
        ours, value = search_time(file, size, repeats=9)
        assert abs(value - their_value) < 1e-3 * abs(value), (name, value, their_value)
        command = COMMAND, "solve", file, "--space", "external_memory", "--size", size
        with TemporaryDirectory() as cache:
            cold, warm = (process(*command, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
        ratios.append(theirs / ours)
        times = map(duration, (their_whole, warm, cold))
        yield name, size, f"{value:.6g}", duration(theirs), duration(ours), f"{ratios[-1]:.0f}×", *times
    yield f"Geometric mean of the ratios: {statistics.geometric_mean(ratios):.0f}×."
