"""Local search: a good deterministic graph for a model or a space that is too large for a proof.

The method is our own, made of known parts. docs/local-search.md describes it.

    solver.py             `local_search` and `LocalSearch`
    heuristic.py          picks the search below that suits the space, and offers what it finds
    grow_and_shrink.py    in a free space: extracts a graph from HSVI's vectors, and changes its size
    moves.py              the changes that it makes to such a graph
    free_graph.py         the value and the occupancy of such a graph
    annealing.py          in a space with constraints: natural gradient ascent under fading noise
    imitation.py          a start for that, from a good free graph
    climbing.py           with `stochastic=True`, gradient ascent from near the best graphs
    stochastic_graph.py   the value and the gradient that annealing uses
    factored_chain.py     the linear solves of that, and of free_graph.py
"""

from .solver import LocalSearch, local_search

__all__ = ["LocalSearch", "local_search"]
