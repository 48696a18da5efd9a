"""The inner loops of the search, in the plain Python that numba can compile. They also run as they are.

    loop.py         the tree loop
    examining.py    what it does with one partial graph, and the pruning rule
    unknowns.py     sets up the relaxed problem, which sweeps.py solves
    look_ahead.py   the bound from the beliefs at the open choices
    estimates.py    what each option would lose
    branching.py    which choice to fix next
    symmetry.py     which children differ
    completions.py  finished graphs, and the incumbent
    frontier.py     the partial graphs that wait
    entries.py      the kernels that Python calls

`options[p, k]` says whether a partial graph still allows option k of parameter p. Compiled and uncompiled, the kernels
do the same arithmetic in the same order, so they take the same steps.
"""
