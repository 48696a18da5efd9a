"""The search on public models."""

import csv
import statistics

import fsc_teach as ft

from .measure import Rows, duration, public, timed


def hard_cases() -> Rows:
    yield "model", "space", "value", "proved", "bounded", "time"
    cases = [(name, "memory", 3) for name in ("4x3.95", "cheese.95", "paint.95", "network")] + [
        ("hallway", "memory", 1)
    ]
    cases += [("4x3.95", "nodes", n) for n in (6, 7, 8, 9)] + [("network", "nodes", n) for n in (6, 7, 8)]
    for name, kind, size in [*cases, ("heavenhell", "nodes", 4)]:
        pomdp = ft.read_pomdp(public(name))
        if kind == "nodes":
            space, title = ft.spaces.free(pomdp, size), f"{size} nodes"
        elif size > 1:
            space, title = ft.spaces.external_memory(pomdp, size), f"memory {size}"
        else:
            space, title = ft.spaces.reactive(pomdp), "reactive"
        repeats = 3 if kind == "memory" else 1
        seconds, result = timed(lambda p=pomdp, s=space: ft.branch_and_bound(p, s, time_limit=60), repeats)
        proved = "yes" if result.optimal else "no"
        yield name, title, f"{result.value:.6g}", proved, f"{result.bounded:,}", duration(seconds)


def graphs_bounded() -> Rows:
    """Against the counts of a prototype with the informed bound, branching by loss and sorted actions."""
    yield "space", "cases", "bounded, as a share of the prototype's", "counting finished graphs tried too"
    with open(public("optima.tsv")) as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["trial_bounds"]]
    shares = []
    for row in rows:
        pomdp = ft.read_pomdp(public(row["model"].removesuffix(".pomdp")))
        result = ft.branch_and_bound(pomdp, getattr(ft.spaces, row["space"])(pomdp, int(row["size"])))
        assert abs(result.value / float(row["value"]) - 1) < 1e-4
        counts = result.bounded, result.bounded + result.evaluated
        shares.append([count / int(row["trial_bounds"]) for count in counts])
    for space in ("free", "external_memory", "all"):
        chosen = [share for share, row in zip(shares, rows, strict=True) if space in (row["space"], "all")]
        yield space, len(chosen), *(f"{statistics.geometric_mean(column):.2f}" for column in zip(*chosen, strict=True))


def against_the_paper() -> Rows:
    yield "model", "nodes", "default: bounded", "time", "paper's preset: bounded", "time", "ratio of times"
    for name, nodes in [("tiger.95", 4), ("paint.95", 4), ("4x3.95", 3)]:
        pomdp = ft.read_pomdp(public(name))
        fast_time, fast = timed(lambda p=pomdp, n=nodes: ft.branch_and_bound(p, n), repeats=5)
        slow_time, slow = timed(lambda p=pomdp, n=nodes: ft.branch_and_bound(p, n, 60, strategy=ft.search.PAPER))
        over = "" if slow.optimal else "over "
        slow_cells = f"{over}{slow.bounded:,}", over + duration(slow_time), f"{over}{slow_time / fast_time:,.0f}×"
        yield name, nodes, f"{fast.bounded:,}", duration(fast_time), *slow_cells


def frontier(most: int = 12) -> Rows:
    yield "model", "proved within 1 s", "within 60 s", "its value", "the next size after 1 s", "after 60 s", "gap left"
    for name in ("tiger.95", "4x3.95", "network", "paint.95", "heavenhell", "hallway"):
        pomdp, quick, proved, value = ft.read_pomdp(public(name)), 0, 0, 0.0
        while proved < most and (result := ft.branch_and_bound(pomdp, proved + 1, time_limit=60)).optimal:
            quick, proved, value = quick + (quick == proved and result.seconds <= 1), proved + 1, result.value
        sizes = [f"{size}, the most tried" if size == most else size for size in (quick, proved)]
        if proved == most:
            yield name, *sizes, f"{value:.6g}", "", "", ""
            continue
        early = ft.branch_and_bound(pomdp, proved + 1, time_limit=1).value
        yield (
            name,
            *sizes,
            f"{value:.6g}",
            f"{early:.6g}",
            f"{result.value:.6g}",
            f"{result.upper_bound - result.value:.3g}",
        )
