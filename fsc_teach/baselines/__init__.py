"""What the paper compares its solvers with: planning in belief space, and learning from experience."""

from .beliefs import node_beliefs, update_belief
from .learning import hq_learning, q_learning
from .point_based import PointBased, belief_bounds

__all__ = ["PointBased", "belief_bounds", "hq_learning", "node_beliefs", "q_learning", "update_belief"]
