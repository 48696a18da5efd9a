"""The choices that section 3.1 leaves open. Every combination finds the same best value; the effort differs."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from ..._support import checks

CHOICES = {
    "bound": ("informed", "equation 7"),
    "order": ("dive", "depth", "breadth", "best"),
    "branching": ("loss", "psi first", "eta first"),
    "lower_bound": ("guided", "leaves", "random", "local"),
}


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """How to search. The defaults are the fastest.

    Attributes:
        bound: "equation 7", or "informed", in which the next node and action cannot depend on the next state.
        order: "depth", "breadth" or "best" first, or "dive": depth first from the best waiting partial graph.
        branching: the paper's order ψ, η⁰, η ("psi first"); the reverse ("eta first"); or the parameter whose
            best option is estimated to lose most ("loss").
        lower_bound: where candidates come from. Finished graphs only ("leaves"); a random completion of each
            partial graph ("random"); that with local improvement ("local"); or the completion that stays closest
            to the cross-product MDP's policy ("guided").
        symmetry: skip graphs that differ only in how their nodes are numbered.
        warm_start: start each bound from the parent's values.
        shortcuts: the speed-ups beyond the paper that have no switch of their own (see docs/search.md).
        seed: for random completions.
        belief_bound: among the shortcuts, bound the belief at each open arc by what any policy could earn from it.
    """

    bound: str = "informed"
    order: str = "dive"
    branching: str = "loss"
    lower_bound: str = "guided"
    symmetry: bool = True
    warm_start: bool = True
    shortcuts: bool = True
    seed: int = 0
    belief_bound: bool = True

    def __post_init__(self) -> None:
        for name, options in CHOICES.items():
            checks.one_of(getattr(self, name), name, options)
        for name in ("symmetry", "warm_start", "shortcuts", "belief_bound"):
            if getattr(self, name) not in (True, False):
                raise ValueError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        checks.whole_number(self.seed, "seed", least=0)

    def replace(self, **changes: Any) -> "Strategy":
        """Return a copy with some choices changed."""
        for name in changes:
            checks.one_of(name, "choice", vars(self))
        return dataclasses.replace(self, **changes)


FASTEST = Strategy()
PAPER = Strategy(bound="equation 7", order="depth", branching="psi first", shortcuts=False)
