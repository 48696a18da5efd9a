"""Live panels for notebooks. They hold controls and call the solvers; none has mathematics of its own."""

from .climbs import Climb, Landscape
from .comparisons import Spiral, Structures
from .editors import BoundEditor, ChainEditor
from .episodes import Convergence, PlayTiger, Stepper
from .formulas import Satisfiability
from .searches import Race, SearchTree
from .workshop import Workshop

__all__ = [
    "BoundEditor",
    "ChainEditor",
    "Climb",
    "Convergence",
    "Landscape",
    "PlayTiger",
    "Race",
    "Satisfiability",
    "SearchTree",
    "Spiral",
    "Stepper",
    "Structures",
    "Workshop",
]
