"""Problems to teach with, each written from its rules. All take `discount=`."""

from .classics import crying_baby, tiger
from .corridors import load_unload, t_maze
from .grids import cheese_maze, grid_4x3, heaven_hell
from .mazes import maze, spiral_maze
from .satisfiability import sat

__all__ = [
    "cheese_maze",
    "crying_baby",
    "grid_4x3",
    "heaven_hell",
    "load_unload",
    "maze",
    "sat",
    "spiral_maze",
    "t_maze",
    "tiger",
]
