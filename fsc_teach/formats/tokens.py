"""The words and numbers of a .pomdp file, each with its line."""

import math
import re

from ..errors import FileError
from .text import warn

_TOKEN = re.compile(r"[:*]|[^\s:*]+")
_LIST_MARK = re.compile(r"(?<!\d),|,(?!\d)|;(?!\S)|(?<=\d);")
_STANDARD = re.compile(r"[+-]?[0-9]{1,300}(\.[0-9]*)?([eE][+-]?[0-9]+)?")
_BARE_POINT = re.compile(r"[+-]?\.[0-9]+([eE][+-]?[0-9]+)?")
_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_FRACTION = re.compile(r"([+-]?[0-9]{1,30})/(0*[1-9][0-9]{0,30})")
NUMBER_START = frozenset("0123456789+-.")


class Tokens:
    """A cursor over the tokens. Past the end it reads empty strings."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.words: list[str] = []
        self.lines: list[int] = []
        self.at = 0
        self._departures: dict[str, int] = {}
        self._known: dict[str, float] = {}
        self._dotted_thousands: int | None = None
        self._has_decimal_comma = False
        for number, line in enumerate(text.split("\n"), start=1):
            if "," in line or ";" in line:
                line, separators = _LIST_MARK.subn(" ", line)
                if separators:
                    self._departures.setdefault("commas and semicolons between items were read as spaces", number)
            found = _TOKEN.findall(line)
            self.words += found
            self.lines += [number] * len(found)
        self.end = len(self.words)
        self.words += [""] * 3
        self.lines += [self.lines[-1] if self.lines else 1] * 3

    def peek(self, ahead: int = 0) -> str:
        """Return a token without moving."""
        return self.words[self.at + ahead]

    def take(self) -> str:
        """Return the next token and move past it."""
        word = self.words[self.at]
        self.at += self.at < self.end
        return word

    def begins_line(self) -> bool:
        """Whether the next token is the first on its line."""
        return self.at == 0 or self.lines[self.at - 1] != self.lines[self.at]

    def error(self, message: str, at: int | None = None) -> FileError:
        """Return an error about the token at `at`, by default the next one."""
        return FileError(f"{self.name}, line {self.lines[self.at if at is None else at]}: {message}")

    def depart(self, what: str, at: int | None = None) -> None:
        """Note a departure from the standard syntax that has only one reading."""
        self._departures.setdefault(what, self.lines[self.at if at is None else at])

    def report_departures(self) -> None:
        """Warn once for each kind of departure."""
        if self._has_decimal_comma and self._dotted_thousands is not None:
            raise self._ambiguous(self._dotted_thousands)
        for what, line in self._departures.items():
            warn(f"{self.name}, line {line}: {what}.")

    def numbers(self, probabilities: bool) -> list[float]:
        """Take every number up to the next word."""
        found, words, known = [], self.words, self._known
        while words[self.at][:1] in NUMBER_START:
            value = known.get(words[self.at])
            if value is None:
                value = self._number(probabilities)
            if probabilities and not 0 <= value <= 1:
                raise self.error(f"{value:.10g} is not a probability. It must lie between 0 and 1.")
            found.append(value)
            self.at += 1
        return found

    def _number(self, probability: bool) -> float:
        word = self.peek()
        if word in ("+", "-") and self.peek(1)[:1] in NUMBER_START:  # the format lets a sign stand apart
            self.at += 1
            word += self.peek()
        if not probability and _THOUSANDS.fullmatch(word):
            if "," in word:
                raise self._ambiguous(self.at)
            self._dotted_thousands = self._dotted_thousands or self.at
        if _STANDARD.fullmatch(word):
            value = float(word)
            if math.isfinite(value) and not _THOUSANDS.fullmatch(word):
                self._known[word] = value
        elif _BARE_POINT.fullmatch(word):
            self.depart("a number with no digit before its point was read as if it had a 0 there")
            value = float(word)
        elif _COMMA.fullmatch(word):
            self.depart("commas inside numbers were read as decimal points")
            self._has_decimal_comma = True
            value = float(word.replace(",", "."))
        elif fraction := _FRACTION.fullmatch(word):
            self.depart("fractions were read as numbers, which other solvers will not do")
            value = int(fraction[1]) / int(fraction[2])
        else:
            raise self.error(f"'{word[:40]}' is not a number. Write numbers like 0.25, with spaces between them.")
        if not math.isfinite(value):
            raise self.error(f"{word[:40]} is too large a number.")
        return value

    def _ambiguous(self, at: int) -> FileError:
        word = self.words[at]
        whole, decimal = re.sub("[.,]", "", word), word.replace(",", ".") + "0"
        return self.error(f"'{word}' could mean {whole} or {decimal}. Write the one that you mean.", at)
