"""Local search and HSVI on public models."""

import warnings

import fsc_teach as ft

from .measure import Rows, public

# model, nodes (0 for an external memory of 2), seconds
CASES = [
    ("hallway", 10, 20),
    ("hallway", 40, 20),
    ("hallway2", 10, 20),
    ("hallway2", 40, 20),
    ("tag-avoid", 10, 20),
    ("RockSample_4_4", 20, 20),
    ("RockSample_5_5", 22, 20),
    ("mit", 40, 20),
    ("heavenhell", 6, 20),
    ("tag-avoid", 0, 60),
]


def _read(name: str) -> ft.POMDP:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ft.errors.FileWarning)
        return ft.read_pomdp(public(name))


def local_search() -> Rows:
    yield "model", "space", "time", "value", "no policy beats"
    for name, nodes, seconds in CASES:
        pomdp = _read(name)
        found = ft.local_search(pomdp, nodes or ft.spaces.external_memory(pomdp, 2), seconds)
        assert abs(ft.evaluate(pomdp, found.graph) - found.value) < 1e-9
        value = f"{found.value:.5g}" + (", proved" if found.optimal else "")
        yield name, f"{nodes} nodes" if nodes else "memory 2", f"{seconds} s", value, f"{found.upper_bound:.5g}"


def larger_models() -> Rows:
    """Gradient ascent against a published value, and whether nodes to spare do harm."""
    yield "model", "nodes", "`stochastic`", "value after 60 s"
    aloha, rocks = (_read(name) for name in ("large/aloha.30.pomdp.gz", "pomdpx/RockSample_7_8.pomdpx"))
    for name, pomdp, nodes in [("aloha.30", aloha, 6), ("RockSample_7_8", rocks, 40), ("RockSample_7_8", rocks, 100)]:
        found = ft.local_search(pomdp, nodes, 60, stochastic=pomdp is aloha)
        yield name, nodes, "yes" if pomdp is aloha else "no", f"{found.value:.6g}"


def stopped_early() -> Rows:
    yield "model", "nodes", "time", "branch and bound", "local search"
    for name, nodes, seconds in [("network", 6, 1), ("network", 7, 1), ("hallway", 10, 5), ("tag-avoid", 10, 5)]:
        values = (solve(_read(name), nodes, seconds).value for solve in (ft.branch_and_bound, ft.local_search))
        yield name, nodes, f"{seconds} s", *(f"{value:.5g}" for value in values)


def brackets() -> Rows:
    yield "model", "lower", "upper"
    for name in ("hallway", "tag-avoid", "mit", "RockSample_5_5"):
        yield name, *(f"{end:.5g}" for end in ft.baselines.belief_bounds(_read(name), time_limit=10)[:2])
