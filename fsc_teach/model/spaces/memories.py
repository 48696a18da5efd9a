"""The memory architectures of section 4. A node stands for what the agent remembers.

With a blind start there is no observation to remember yet, so each space gets one extra node, the last, in which
the graph starts and to which it never returns.
"""

import itertools

import numpy as np

from ... import limits
from ..._support import Array, Names, checks
from ..policy_space import PolicySpace, Rows, assemble
from ..pomdp import POMDP
from .restricted import exchanges


def reactive(pomdp: POMDP) -> PolicySpace:
    """Return the reactive policies: a node per last observation, with only the actions to choose (figure 1)."""
    return history(pomdp, length=1)


@checks.arguments
def history(pomdp: POMDP, length: int = 2, *, with_actions: bool = False) -> PolicySpace:
    """Return the policies that choose an action for each run of the last `length` observations.

    Early in an episode the run is shorter, and those runs have nodes too. `with_actions` also remembers the
    actions in between. A node then holds a history and the action taken after it, and the arcs into that history's
    nodes share the parameter that picks it, so that even a stochastic graph remembers what it really did.
    """
    length = checks.whole_number(length, "length")
    O, A = pomdp.n_observations, pomdp.n_actions
    variants = A if with_actions else 1  # nodes per history
    kinds = O * variants
    shortest = 0 if pomdp.first_observation is None else 1
    count = length if kinds == 1 else sum(kinds**size for size in range(1, min(length, 64) + 1))
    limits.require_graph(count, O, "Use a shorter history, or external_memory, which chooses what to remember.")

    runs = [run for size in range(shortest, length + 1) for run in _runs(O, variants, size)]
    runs.sort(key=lambda run: not run)  # the blind start goes last
    place = {run: index for index, run in enumerate(runs)}
    longer = [[(*run, a, o) if run else (o,) for o in range(O)] for run in runs for a in range(variants)]
    following = np.array([[place[run[1 - 2 * length :]] for run in row] for row in longer])
    opening = np.array([place[()]] if shortest == 0 else [place[(o,)] for o in range(O)])
    labels = [_describe(pomdp, run, with_actions) for run in runs]
    options = [np.ones((len(runs), A), bool), np.ones((1, 1), bool)]
    no_choice = len(runs)
    if with_actions:
        names = tuple(f"{label}, so {action}" for label in labels for action in pomdp.actions)
        rows = [Rows(np.full(len(names), no_choice), np.tile(np.arange(A), len(runs))[:, None])]
        rows += [Rows(target, target[..., None] * A + np.arange(A)) for target in (following, opening)]
    else:
        names = tuple(labels)
        rows = [_free_actions(len(runs), A)]
        rows += [Rows(np.full(target.shape, no_choice), target[..., None]) for target in (following, opening)]
    return assemble(pomdp, options, rows, _distinct(names))


def _runs(observations: int, actions: int, size: int) -> list[tuple[int, ...]]:
    """Return every (o, a, o, ..., o) with `size` observations."""
    return list(itertools.product(*([range(observations), range(actions)] * size)[:-1]))


def _describe(pomdp: POMDP, run: tuple[int, ...], with_actions: bool) -> str:
    words = [(pomdp.actions if i % 2 else pomdp.observations)[item] for i, item in enumerate(run)]
    return "saw " + ", ".join(words if with_actions else words[::2]) if run else "start"


@checks.arguments
def external_memory(pomdp: POMDP, size: int = 2) -> PolicySpace:
    """Return the policies with a memory cell of `size` values, which starts at 0.

    A node is (memory, last observation). It chooses an action and what to write, before it sees the next
    observation: all its arcs share that parameter.
    """
    size, O = checks.whole_number(size, "size"), pomdp.n_observations
    N = _layered_nodes(pomdp, size, "Use a smaller memory.")
    writes = np.arange(size) < np.where(np.arange(N) < size * O, size, 1)[:, None]  # a blind start writes 0
    arcs = Rows(
        np.arange(N, 2 * N)[:, None].repeat(O, axis=1),
        (np.arange(size) * O + np.arange(O)[:, None])[None].repeat(N, axis=0),
    )
    memory_swaps = exchanges(size, cost=N * O * max(size, pomdp.n_actions))
    relabellings = np.arange(N)[None].repeat(len(memory_swaps), axis=0)
    relabellings[:, : size * O] = (memory_swaps[:, :, None] * O + np.arange(O)).reshape(-1, size * O)
    return _layered(pomdp, [f"memory {m}" for m in range(size)], writes, arcs, relabellings)


@checks.arguments
def rp_sequence(pomdp: POMDP, length: int = 2, *, cyclic: bool = False) -> PolicySpace:
    """Return the sequences of `length` reactive policies (RPs) that HQ-learning searches.

    A node is (RP, last observation). Each RP but the last has a subgoal: the observation that hands over to the
    next RP. All the arcs of an RP share that parameter. With `cyclic`, the last RP hands back to the first.
    A first observation that comes before any action hands nothing over.
    """
    length, O = checks.whole_number(length, "length"), pomdp.n_observations
    N = _layered_nodes(pomdp, length, "Use a shorter sequence.")
    limits.require(N * O * O, limits.GRAPH_CELLS, "options in the space", "Use external_memory instead.")
    policy = np.arange(N) // O
    handing = length if cyclic and length > 1 else length - 1  # how many RPs have a subgoal
    hands_over = (policy < handing)[:, None, None] & np.eye(O, dtype=bool)  # [n, observation, subgoal]
    next_policy = (policy[:, None, None] + hands_over) % length  # the blind start leads into RP 0
    arcs = Rows(np.repeat(N + np.minimum(policy, handing)[:, None], O, axis=1), next_policy * O + np.arange(O)[:, None])
    subgoals = np.ones((handing, O), bool)
    return _layered(pomdp, [f"RP {i + 1}" for i in range(length)], subgoals, arcs, None)


def _layered_nodes(pomdp: POMDP, layers: int, advice: str) -> int:
    nodes = layers * pomdp.n_observations + (pomdp.first_observation is None)
    limits.require_graph(nodes, pomdp.n_observations, advice)
    return nodes


def _layered(pomdp: POMDP, layers: list[str], arc_options: Array, arcs: Rows, swaps: Array | None) -> PolicySpace:
    """Build a space whose node l·|O| + o is (layer l, last observation o), and which starts in layer 0.

    Its parameters are an action per node, then `arc_options`, then one that leaves no choice.
    """
    names = [f"{layer}, saw {seen}" for layer in layers for seen in pomdp.observations]
    opening = np.arange(pomdp.n_observations)
    if pomdp.first_observation is None:
        opening = np.array([len(names)])
        names.append("start")
    N = len(names)
    starts = Rows(np.full(len(opening), N + len(arc_options)), opening[:, None])
    options = [np.ones((N, pomdp.n_actions), bool), arc_options, np.ones((1, 1), bool)]
    return assemble(pomdp, options, [_free_actions(N, pomdp.n_actions), arcs, starts], tuple(names), swaps)


def _free_actions(nodes: int, actions: int) -> Rows:
    return Rows(np.arange(nodes), np.arange(actions)[None].repeat(nodes, axis=0))


def _distinct(names: Names) -> Names:
    """Number the names if they collide, as they can when observations have commas in theirs."""
    return names if len(set(names)) == len(names) else tuple(f"{n}: {name}" for n, name in enumerate(names))
