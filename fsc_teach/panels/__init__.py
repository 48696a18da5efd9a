"""Live panels for notebooks. They hold controls and call the solvers; none has mathematics of its own."""

from .explorer import Explorer

__all__ = ["Explorer"]
