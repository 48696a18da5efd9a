"""Step, Play and Pause buttons for any generator of steps."""

from collections.abc import Iterator
from typing import Any

from .controls import Widget
from .live import Panel

PACE = 0.45  # seconds between steps while playing
MOST_STEPS = 5_000


class Playback(Panel):
    """Subclasses give `steps`, and a `frame` that shows the list `taken`. Moving a control goes back to step one."""

    can_stop = False
    can_finish = False

    def __init__(self, **controls: Widget) -> None:
        super().__init__(**controls)
        self.taken: list[Any] = []
        self._steps: Iterator[Any] = iter(())
        self._wanted, self._paced = 1, False
        self.add_button("Step", lambda: self._go_to(len(self.taken) + 1 if self._paced else self._wanted + 1))
        self.add_button("Play", lambda: self._go_to(MOST_STEPS, paced=True))
        self.add_button("Pause", lambda: self._go_to(len(self.taken)))
        if self.can_finish:
            self.add_button("To the end", lambda: self._go_to(MOST_STEPS))
        self.add_button("Reset", lambda: self.moved(""))

    def steps(self) -> Iterator[Any]:
        """Return a new generator for the controls as they stand."""
        raise NotImplementedError

    def _go_to(self, count: int, paced: bool = False) -> None:
        self._wanted, self._paced = min(max(count, 1), MOST_STEPS), paced

    def moved(self, name: str) -> None:
        self.taken = []
        self._go_to(1)

    def work(self) -> Iterator[float | None]:
        if not self.taken:
            self._steps = self.steps()
        while len(self.taken) < self._wanted and (step := next(self._steps, None)) is not None:
            self.taken.append(step)
            yield PACE if self._paced else None
