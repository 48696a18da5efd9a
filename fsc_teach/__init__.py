"""Learn POMDPs through finite-state controllers.

An implementation of Meuleau, Kim, Kaelbling and Cassandra (1999), "Solving POMDPs by Searching the Space of Finite
Policies". Comments and docstrings cite that paper's sections and equations.
"""

from . import limits, problems, search, spaces
from .cross_product import evaluate
from .formats.pomdp_reader import read_pomdp
from .graph import PolicyGraph
from .pomdp import POMDP
from .search import branch_and_bound
