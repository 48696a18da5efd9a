"""A partially observable Markov decision process (section 2.1 of the paper).

In state s the agent takes action a, earns r(s, a), lands in s' with probability T(s, a, s'), and sees o with
probability B(a, s', o). It starts in s with probability π⁰(s), and maximises E[Σ γ^t r^t] (equation 1).
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .. import core, limits
from .._support import Array, Immutable, Labels, Names, Sparse, checks
from . import rewards, tables
from .rewards import Rewards
from .solver_tables import SolverTables
from .tabulating import Tabulator

_KINDS = "actions", "states", "observations"


class POMDP(Immutable):
    """An immutable POMDP, checked on entry.

    Args:
        transition: T[a, s, s'], dense or one sparse array per action.
        observation: B[a, s', o] likewise, or the paper's B[s', o] when the action does not matter.
        reward: R[a, s], R[a, s, s'] or R[a, s, s', o]. Episodes pay it, and `.reward` is its expectation r[a, s].
        start: π⁰[s], a name, or a dict from names to probabilities. Uniform if left out.
        discount: γ. It must be below 1 to solve.
        states, actions, observations: names.
        first_observation: F[s, o], what the agent sees before its first action. None means that it starts blind.

    "uniform" can stand for any of the distributions, or for one action's matrix. A pandas table or series is matched
    by its labels, which also supply any names that are not given.
    """

    transition: tuple[Sparse, ...]
    observation: tuple[Sparse, ...]
    reward: Array
    start: Array
    discount: float
    states: Names
    actions: Names
    observations: Names
    first_observation: Sparse | None
    _rewards: Rewards
    _advice = "Make a changed copy with pomdp.replace({name}=...)."

    def __init__(
        self,
        *,
        transition: Any,
        observation: Any,
        reward: Any,
        discount: float,
        start: Any = None,
        states: Iterable[object] | None = None,
        actions: Iterable[object] | None = None,
        observations: Iterable[object] | None = None,
        first_observation: Any = None,
    ) -> None:
        labels, (a, s, o) = Labels(states=states, actions=actions, observations=observations), _KINDS
        transition = labels.ordered(transition, "transition", (a, s, s))
        observation = labels.ordered(observation, "observation", (a, s, o), (s, o))
        first_observation = labels.ordered(first_observation, "first_observation", (s, o))
        if not isinstance(reward, Rewards | rewards.RewardRule):
            reward = labels.ordered(reward, "reward", (a, s), (a, s, s), (a, s, s, o), complete=True)
        start = labels.ordered(start, "start", (s,)) if checks.is_labelled(start) else start
        actions, states, observations = (labels.names[kind] for kind in _KINDS)
        S, O = len(states or ()), len(observations or ())
        if tables.is_uniform(transition):
            transition = [transition] * len(actions or np.atleast_1d(checks.number_array(reward, "reward")))
        moving = tables.per_action(tables.spelt_out(transition, S, S, "transition"), "transition", "T[a, s, s']")
        A, S = len(moving), moving[0].shape[0]
        observation = tables.spelt_out(observation, S, O, "observation")
        seeing = tables.per_action(observation, "observation", "B[a, s', o] or B[s', o]", repeat=A)
        O = seeing[0].shape[1]
        limits.require_model(S, A, O)
        checks.require_shape((A, *moving[0].shape), (A, S, S), "transition", "T[a, s, s']")
        checks.require_shape((len(seeing), *seeing[0].shape), (A, S, O), "observation", "B[a, s', o]")
        fields = vars(self)
        fields["discount"] = checks.number_between(discount, "discount", 0, 1)
        fields["states"] = checks.name_list(states, S, "states")
        fields["actions"] = checks.name_list(actions, A, "actions")
        fields["observations"] = checks.name_list(observations, O, "observations")
        fields["transition"] = tuple(map(self._rows, moving, ["transition"] * A, self.actions))
        fields["observation"] = tuple(map(self._rows, seeing, ["observation"] * A, self.actions))
        fields["_rewards"] = rewards.checked(reward, self.transition, self.observation)
        fields["reward"] = self._rewards.expected
        for action, state in np.argwhere(~np.isfinite(self.reward))[:1]:
            where = f"reward ({self.actions[action]}, {self.states[state]})"
            found = "NaN" if np.isnan(self.reward[action, state]) else "infinite"
            raise ValueError(f"{where} is {found}. Rewards must be finite numbers.")
        fields["start"] = tables.belief(np.full(S, 1 / S) if start is None else start, self.states, "start")
        if first_observation is not None:
            first_observation = tables.spelt_out(first_observation, S, O, "first_observation")
            first_observation = tables.matrix(first_observation, "first_observation", "F[s, o]")
            checks.require_shape(first_observation.shape, (S, O), "first_observation", "F[s, o]")
            first_observation = self._rows(first_observation, "first_observation")
        fields["first_observation"] = first_observation
        self.__post_init__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"_rewards": Rewards(state["reward"]), **state})  # older pickles have r[a, s] alone

    def _rows(self, matrix: Sparse, table: str, *action: str) -> Sparse:
        return checks.sparse_distributions(matrix, lambda s: f"{table} row ({', '.join([*action, self.states[s]])})")

    @classmethod
    def from_names(
        cls,
        *,
        states: Sequence[Any],
        actions: Sequence[Any],
        observations: Sequence[Any],
        transition: Any,
        observation: Any,
        reward: Any,
        discount: float,
        start: Any = None,
        first_observation: Any = None,
    ) -> "POMDP":
        """Build a POMDP from rules that use names.

        `transition(state, action)` gives the next state, `observation(next_state, action)` what is seen, and
        `reward(state, action)` a number; a reward may also take `next_state` and `observation`. An outcome, like
        `start` and `first_observation(state)`, is one name, a dict from names to probabilities, or "uniform".

        Arguments are matched by those names, in any order. Arguments with other names are taken in the order above,
        and so are the keys of a dict that stands in for a function.
        """
        asking = Tabulator(states, actions, observations)
        T = asking.transition(transition)
        return cls(
            transition=T,
            observation=asking.observation(observation, T),
            reward=asking.reward(reward),
            discount=discount,
            start=start,
            first_observation=None if first_observation is None else asking.first_observation(first_observation),
            **asking.names,
        )

    def replace(self, **changes: Any) -> "POMDP":
        """Return a copy with some arguments changed, as in `pomdp.replace(discount=0.9)`."""
        fields = self.__getstate__()
        fields["reward"] = fields.pop("_rewards")
        for name in changes:
            checks.one_of(name, "argument", fields)
        by_what_changes = "transition" in changes or ("observation" in changes and self._rewards.given_axes == 4)
        if by_what_changes and "reward" not in changes:
            fields["reward"] = self._rewards.for_other_dynamics(self.transition, self.observation)
        return POMDP(**{**fields, **changes})

    def with_first_observation(self, action: str | int | None = None) -> "POMDP":
        """Return a copy whose agent sees its start state through B before it acts, as in the paper.

        If B depends on the action, `action` says whose B to use.
        """
        if action is None and any(abs(rows - self.observation[0]).max() > 1e-12 for rows in self.observation):
            raise ValueError(
                "Observations depend on the action here, so the first one is not defined. "
                f"Say which action's to use, as in with_first_observation(action='{self.actions[0]}')."
            )
        chosen = 0 if action is None else checks.Lookup(self.actions, "action")(action)
        return self.replace(first_observation=self.observation[chosen])

    def dense(self) -> core.Model:
        """Return the model as plain arrays, for `fsc_teach.core` and for your own code. They are copies."""
        A, S, O = self.n_actions, self.n_states, self.n_observations
        advice = "ft.evaluate, ft.gradient and ft.branch_and_bound work on the sparse model."
        limits.require(A * S * (S + O), limits.VALUE_CELLS, "cells in the dense tables", advice)
        T, B = (np.array([rows.toarray() for rows in table]) for table in (self.transition, self.observation))
        return core.Model(T, B, self.reward.copy(), self.start.copy(), self.discount, self.tables.first.toarray())

    def as_sparse(self) -> Any:
        """Return what `dense` does, with T and B left as a sparse table for each action. This interface is internal."""
        tables: Any = self.transition, self.observation, self.reward, self.start, self.discount, self.tables.first
        return core.Model(*tables)

    def require_discounted(self, nearest: float = 5e-13) -> None:
        """Refuse γ = 1, for which the sum of rewards need not converge, and rewards whose sum could overflow.

        A γ that is within `nearest` of 1 counts as 1, as a solver would lose nearly every digit in forming I − γT̄.
        """
        if self.discount >= 1 - nearest:
            found = "1" if self.discount == 1 else "so near 1 that rounding would swamp the difference"
            raise ValueError(
                f"The discount must be below 1 to solve, and this model's is {found}. "
                "Set one with pomdp.replace(discount=0.95), or with --discount 0.95 on the command line."
            )
        if np.abs(self.reward).max() > 1e300 * (1 - self.discount):
            raise ValueError("The rewards are so large that values could overflow. Scale them down.")

    @property
    def n_states(self) -> int:
        """|S|."""
        return len(self.states)

    @property
    def n_actions(self) -> int:
        """|A|."""
        return len(self.actions)

    @property
    def n_observations(self) -> int:
        """|O|."""
        return len(self.observations)

    @property
    def n_first_observations(self) -> int:
        """The number of rows of η⁰: |O|, or 1 with a blind start."""
        return 1 if self.first_observation is None else self.n_observations

    @cached_property
    def tables(self) -> SolverTables:
        """The forms of T, B and the start that solvers and views read."""
        return SolverTables(
            self.transition, self.observation, self.first_observation, self.start, self.reward, self._rewards
        )

    def __repr__(self) -> str:
        start = "blind start" if self.first_observation is None else "with a first observation"
        sizes = f"{self.n_states} states, {self.n_actions} actions, {self.n_observations} observations"
        return f"<POMDP: {sizes}, discount {self.discount:g}, {start}>"
