"""Finished graphs that the tree loop cannot value by itself, and the random ones (section 3.1, "Lower bounds")."""

import numpy as np

from ..._support import Array
from .kernels.completions import keep_if_better
from .relaxation import Relaxation
from .strategy import Strategy
from .tree_arrays import NONE


class Candidates:
    """Offers graphs, each as one option per parameter, in place of the incumbent `best`."""

    def __init__(self, relaxation: Relaxation, strategy: Strategy, best: Array) -> None:
        self._relaxation, self._now, self._climbs = relaxation, relaxation.now, strategy.lower_bound == "local"
        self._random, self._best = np.random.default_rng(strategy.seed) if self._now.random else None, best

    def offer(self, choice: Array) -> float:
        """Keep a finished graph if it is better, and return its value."""
        value, magnitude = self._relaxation.exact_value(choice)
        keep_if_better(choice, value, magnitude, self._best, self._now)
        return value

    def complete(self, options: Array, cheapest: Array) -> None:
        """Offer a completion of the partial graph in hand: the one that loses least, unless it is to be drawn."""
        if self._random is None or self._now.parameter == NONE:
            self.offer(cheapest)
            return
        choice = (options * (1 + self._random.random(options.shape))).argmax(axis=1)
        if self._climbs:
            self._climb(choice, options)
        elif self._relaxation.may_beat(choice, self._now.target):
            self.offer(choice)

    def _climb(self, choice: Array, options: Array) -> None:
        """Try each other option of each open parameter once, and keep every change that helps."""
        value = self.offer(choice)
        for parameter, option in np.argwhere(options):
            if option != choice[parameter]:
                neighbour = choice.copy()
                neighbour[parameter] = option
                if self._relaxation.may_beat(neighbour, value):
                    self._now.evaluated += 1
                    if (found := self.offer(neighbour)) > value:
                        choice, value = neighbour, found
