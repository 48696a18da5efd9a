"""Each of these runs a fresh Python, since the kernels are compiled once per process."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from conftest import ROOT

pytestmark = pytest.mark.slow
SOLVE = """
import fsc_teach as ft
from fsc_teach.solvers.branch_and_bound import compiler
def solve():
    results = [ft.branch_and_bound(ft.problems.tiger(), 3), ft.branch_and_bound(ft.problems.spiral_maze(49), 4)]
    results.append(ft.branch_and_bound(ft.problems.crying_baby(), 2, strategy=ft.search.PAPER))
    return [(result.optimal, result.value, result.bounded, result.evaluated) for result in results]
"""


def python(code, before="", **environment):
    variables = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    variables |= {name: str(value) for name, value in environment.items()}
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", before + SOLVE + code]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines(), done.stderr


@pytest.fixture(scope="module")
def answers():
    session = {}
    exec(SOLVE, session)
    return str(session["solve"]())


def test_short_commands_run_at_once_share_one_compiler_and_end_up_compiled(tmp_path, answers):
    code = "print(solve(), compiler.state(), compiler._now.child and compiler._now.child.pid, sep='\\n')"
    (found, state, child), complaints = python(code, NUMBA_CACHE_DIR=tmp_path)
    assert (found, state, complaints) == (answers, "compiling", "")
    second = python("print(compiler.state(), compiler._now.child)", NUMBA_CACHE_DIR=tmp_path)
    assert second == (["compiling None"], "")
    assert psutil.pid_exists(int(child))  # it has outlived its parent
    while list(tmp_path.rglob("compiling")) and psutil.pid_exists(int(child)):
        time.sleep(0.2)
    assert python(code, NUMBA_CACHE_DIR=tmp_path) == ([answers, "compiled", "None"], "")


def test_a_compiler_that_was_killed_is_replaced(tmp_path):
    code = "compiler.state(); compiler._now.child.kill(); print('started')"
    assert python(code, NUMBA_CACHE_DIR=tmp_path)[0] == ["started"]
    os.utime(next(tmp_path.rglob("compiling")), (0, 0))
    assert python(code, NUMBA_CACHE_DIR=tmp_path)[0] == ["started"]


def test_every_step_is_the_same_uncompiled_with_help_and_both_trees():
    code = """
import hashlib, itertools
for pomdp, space in (ft.problems.tiger(), 5), (ft.problems.grid_4x3(), 5), (ft.problems.heaven_hell(), 2):
    search = ft.search.Search(pomdp, space)
    steps = [repr(step).encode() for step in itertools.islice(search, 900)]
    print(len(steps), hashlib.sha256(b"".join(steps)).hexdigest(), search._tree._aside is not None)
"""
    plain, compiled = python(code, NUMBA_DISABLE_JIT=1), python(code, "import fsc_teach; fsc_teach.search.warm_up()")
    assert plain == compiled and plain[0][1].endswith("True")


def test_uncompiled_the_kernels_read_nothing_out_of_bounds_in_any_space():
    """Compiled code checks no index, and warns of no overflow."""
    before = f"import sys; sys.path[:0] = {[str(ROOT / 'tests'), str(ROOT / 'tests/solvers')]}"
    code = "import test_growing\nfor seed in range(33): test_growing.check(seed)\nprint(compiler.state())"
    assert python(code, before, NUMBA_DISABLE_JIT=1) == (["plain"], "")


def test_the_compiled_kernels_take_over_and_are_kept_in_the_user_s_own_cache(tmp_path, answers):
    home = {"XDG_CACHE_HOME": tmp_path, "HOME": tmp_path}
    code = "print(compiler.state()); solve(); compiler._now.child.wait(); print(solve(), compiler.state())"
    assert python(code, **home)[0] == ["compiling", f"{answers} compiled"]
    assert list(tmp_path.rglob("*.nbc"))
    later = "print(compiler.state(), compiler._now.child)"
    assert python(later, **home)[0] == ["compiled None"]
    assert python("print(compiler.state()); compiler._now.child.kill()", NUMBA_CPU_NAME="generic", **home)[0] == [
        "compiling"
    ]


def test_with_the_compiler_switched_off(answers):
    found, complaints = python("print(solve(), compiler.state())", NUMBA_DISABLE_JIT=1)
    assert (found, complaints) == ([f"{answers} plain"], "")


def test_with_no_numba_it_runs_and_says_so_once(answers):
    found, complaints = python("ft.search.warm_up(); print(solve())", before="import sys; sys.modules['numba'] = None")
    assert found == [answers] and complaints.count("numba is not installed") == 1


def test_with_nowhere_to_write(tmp_path, answers):
    (tmp_path / "file").touch()
    assert python("print(solve())", NUMBA_CACHE_DIR=tmp_path / "file" / "cache") == ([answers], "")


def test_a_path_object_in_sys_path_does_not_stop_the_compiler(tmp_path, answers):
    before = f"import pathlib, sys; sys.path.insert(0, pathlib.Path({str(tmp_path)!r}))"
    code = "solve(); compiler._now.child.wait(); print(solve(), compiler.state())"
    assert python(code, before, NUMBA_CACHE_DIR=tmp_path) == ([f"{answers} compiled"], "")


def test_on_binder_a_lesson_finds_what_the_image_compiled(tmp_path):
    """The image is built in the checkout. A lesson runs in notebooks/, and so imports the installed copy."""
    for place in ("checkout", "installed"):
        shutil.copytree(ROOT / "fsc_teach", tmp_path / place / "fsc_teach", copy_function=shutil.copyfile)
    (lessons := tmp_path / "checkout/notebooks").mkdir()
    variables = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    variables |= {"XDG_CACHE_HOME": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path / "installed")}
    variables["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{variables['PATH']}"
    subprocess.run(["bash", ROOT / "binder/postBuild"], cwd=lessons.parent, env=variables, check=True)
    code = "from fsc_teach.solvers.branch_and_bound import compiler; print(compiler.state(), compiler.__file__)"
    launched = ["bash", ROOT / "binder/start", "python", "-c", code]
    said = subprocess.check_output(launched, cwd=lessons, env=variables, text=True)
    assert said.startswith(f"compiled {tmp_path / 'installed'}")
