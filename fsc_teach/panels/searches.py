"""Branch and bound's panels: walk through the tree, and race one strategy against another."""

from collections.abc import Iterator

from .. import spaces
from ..search import FASTEST, PAPER, Search, Strategy
from ..search.run import SearchResult
from ..search.strategy import CHOICES
from ..search.tree import Step
from ..views import traces, trees
from ..views.picture import Table
from . import controls
from .explorer import ProblemPanel, forbid_menu, search_status
from .live import RUNNING, Frame
from .playback import MOST_STEPS, Playback

SWITCHES = {"symmetry": "break symmetry", "warm_start": "warm start", "shortcuts": "shortcuts beyond the paper"}
MOST_KEPT = 5


class _StrategyPanel(ProblemPanel):
    """A control for each of a strategy's choices, set at first as in the paper."""

    uses_search = True

    def __init__(self, problem: str, nodes: int, strategy: Strategy) -> None:
        menus = {
            name: controls.menu(name.replace("_", " "), CHOICES[name], getattr(strategy, name)) for name in CHOICES
        }
        switches = {name: controls.switch(text, getattr(strategy, name)) for name, text in SWITCHES.items()}
        super().__init__(
            problem, nodes=controls.slider("nodes", nodes, 1, 5), **menus, forbid=forbid_menu(), **switches
        )

    @property
    def strategy(self) -> Strategy:
        """The strategy that the controls describe."""
        return Strategy(**{name: self[name] for name in (*CHOICES, *SWITCHES)})

    def _new_search(self) -> Search:
        pomdp = self.pomdp
        return Search(pomdp, self.constrained(pomdp, spaces.free(pomdp, self["nodes"])), self.strategy)


class SearchTree(_StrategyPanel, Playback):
    """The search, one partial graph at a time."""

    can_finish = True

    def __init__(self, problem: str = "crying baby", nodes: int = 2) -> None:
        super().__init__(problem, nodes, PAPER.replace(lower_bound="leaves"))

    def moved(self, name: str) -> None:
        _StrategyPanel.moved(self, name)
        Playback.moved(self, name)

    def steps(self) -> Iterator[Step]:
        self._search = self._new_search()
        return self._search

    def frame(self) -> Frame:
        search, step = self._search, self.taken[-1]
        best = f"the best so far, {step.value:.4g}"
        verdict = {
            "branched": f"bound {step.bound:.4g} beats {best}, so branch.",
            "pruned": f"bound {step.bound:.4g} does not beat {best}, so prune.",
            "leaf": f"a finished graph. The best so far is now {step.value:.4g}.",
        }[step.outcome]
        ending = " Nothing is left: proved best." if not step.waiting else ""
        if step.waiting and len(self.taken) >= MOST_STEPS:
            ending = " This tree is too large to follow further."
        status = (
            f"Step {step.number}, {trees.decision_text(search.space, search.pomdp, step.decision)}: {verdict}{ending}"
        )
        partial = trees.partial_graph(search.space.masks(step.options), search.pomdp, "This step's partial graph")
        trace = [traces.bound_trace(search.result().trace, (400, 240))] if step.number else []  # a line needs 2 points
        return Frame(status, [trees.search_tree(self.taken), *trace, partial])


class Race(_StrategyPanel):
    """Each strategy that you set runs, and joins the earlier ones on one plot."""

    time_limit = 10.0

    def __init__(self, problem: str = "tiger", nodes: int = 3) -> None:
        self._runs: dict[str, SearchResult] = {}
        super().__init__(problem, nodes, PAPER)
        self.add_button("The paper's", lambda: self._adopt(PAPER))
        self.add_button("The fastest", lambda: self._adopt(FASTEST))
        self.add_button("Clear", self._runs.clear)

    def _adopt(self, strategy: Strategy) -> None:
        with self.quietly():
            self.set(**{name: getattr(strategy, name) for name in (*CHOICES, *SWITCHES)})

    def moved(self, name: str) -> None:
        super().moved(name)
        if name not in (*CHOICES, *SWITCHES):  # runs on different problems do not compare
            self._runs.clear()

    def _name(self) -> str:
        if self.strategy in (PAPER, FASTEST):
            return "the paper's" if self.strategy == PAPER else "the fastest"
        changed = [name for name in (*CHOICES, *SWITCHES) if self[name] != getattr(PAPER, name)]
        words = {name: f"{'' if self[name] else 'no '}{name.replace('_', ' ')}" for name in SWITCHES}
        return ", ".join(
            words.get(name) or f"{self[name]}{' first' * (self[name] in ('best', 'breadth'))}" for name in changed
        )

    def work(self) -> Iterator[None]:
        self._search = self._new_search()
        for _ in self._search:
            yield None

    def frame(self) -> Frame:
        result, name = self._search.result(), self._name()
        runs = dict(list({**self._runs, name: result}.items())[-MOST_KEPT:]) | {name: result}
        if self.state != RUNNING:
            self._runs.clear()
            self._runs.update(runs)
        rows = [(key, run.value, run.optimal, run.bounded, f"{run.seconds:.3f}") for key, run in runs.items()]
        table = Table(["strategy (changes from the paper's)", "value", "proved", "bounded", "seconds"], rows)
        plot = traces.compared_traces({key: run.trace for key, run in runs.items()})
        return Frame(search_status(result, self.state), [plot, table])
