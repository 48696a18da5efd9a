"""Branch and bound: the best deterministic graph in a space (section 3.1). `core/search.py` is the plain form.

solver.py                   `branch_and_bound` and `Search`
prune_or_branch.py          drives the tree loop
kernels/                    the tree loop itself, and all that one step does; compiler.py compiles it
flat_arrays.py              the model, the space and the belief bound, as the kernels read them
tree_arrays.py              the frontier and the rest of the loop's state, likewise
relaxation.py               policy iteration on Theorem 2's MDP, where sweeps leave a bound in doubt
candidates.py               finished graphs from outside the loop
revealing_observations.py   arcs that may as well agree
strategy.py                 the options
cross_product_mdp.py        Theorem 2 by itself, for lessons and programs
enumeration.py              every graph, for comparison
"""

from .compiler import warm_up
from .enumeration import enumerate_graphs
from .solver import Search
from .strategy import FASTEST, PAPER, Strategy

__all__ = ["FASTEST", "PAPER", "Search", "Strategy", "enumerate_graphs", "warm_up"]
