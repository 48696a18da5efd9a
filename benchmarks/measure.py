"""What the benchmarks share. A benchmark yields a heading, then rows, and perhaps a closing sentence."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

Rows = Iterator[Sequence[object] | str]
ROOT = Path(__file__).parent.parent
MODELS = Path(os.environ.get("FSC_TEACH_MODELS", ROOT.parent / "shared" / "models"))
COMMAND = str(Path(sys.executable).with_name("fsc-teach"))


class MissingError(Exception):
    """A benchmark needs something that this machine lacks."""


def public(name: str) -> Path:
    """Return the path of a public model, or of the table of their optima."""
    path = MODELS / (name if name.endswith((".tsv", ".pomdpx", ".gz")) else f"{name}.pomdp")
    if not path.exists():
        raise MissingError(f"{path.name} is not in {MODELS}. Set FSC_TEACH_MODELS to a folder of the public models.")
    return path


def timed(call: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Return the median seconds of `call`, and what it returned."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def process(*command: object, **environment: str) -> tuple[float, str]:
    """Return the wall time of a whole process, and its output."""
    words, variables = list(map(str, command)), {**os.environ, **environment}
    return timed(lambda: subprocess.check_output(words, env=variables, text=True, stderr=subprocess.STDOUT))


# An expression for the running process's peak memory in MB. Unlike ru_maxrss, it does not inherit the parent's.
PEAK_MB = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) // 1024"


def duration(seconds: float) -> str:
    """Return a time to three digits."""
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
