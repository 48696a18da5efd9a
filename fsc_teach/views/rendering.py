"""Turns DOT source into SVG or PNG, with whichever Graphviz there is."""

import os
import shutil
from functools import cache
from types import ModuleType


def render(dot: str, file_format: str) -> bytes:
    """Lay out `dot` with the Graphviz inside pygraphviz or, failing that, with the `dot` program."""
    try:
        return bytes(_pygraphviz().AGraph(string=dot).draw(format=file_format, prog="dot"))
    except (ImportError, OSError) as error:
        if shutil.which("dot") is None:
            raise RuntimeError(
                f"Cannot draw: pygraphviz did not load ({error}), and there is no `dot` program. On a minimal "
                "Debian or Ubuntu, run `apt-get install libglib2.0-0 libxext6 libxrender1 fonts-liberation`. "
                "Elsewhere, install Graphviz. A drawing's .dot source needs neither."
            ) from None
    import graphviz

    return bytes(graphviz.Source(dot).pipe(format=file_format))


@cache
def _pygraphviz() -> ModuleType:
    """Import pygraphviz and make its first drawing, on which its bundled Fontconfig grumbles to stderr."""
    import pygraphviz

    stderr = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
            pygraphviz.AGraph(string="digraph { a }").draw(format="svg", prog="dot")
    finally:
        os.dup2(stderr, 2)
        os.close(stderr)
    return pygraphviz
