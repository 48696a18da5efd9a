"""Problems to teach with, each written from its rules. All take `discount=`."""

from .classics import tiger
from .corridors import load_unload
from .mazes import maze, spiral_maze

__all__ = ["load_unload", "maze", "spiral_maze", "tiger"]
