"""Reads a formula in conjunctive normal form from DIMACS text: whole numbers, with a 0 after each clause."""

import re

from ..errors import FileError
from .text import plain_text, warn

_HEADER = re.compile(r"p\s+cnf\s+([0-9]{1,9})\s+([0-9]{1,9})", re.IGNORECASE)
_LITERAL = re.compile(r"[+-]?[0-9]{1,9}")


def parse_dimacs(data: str | bytes, name: str = "formula") -> list[list[int]]:
    """Return the clauses. The `p cnf` line is optional, and text with no 0 at all has one clause per line."""
    lines = plain_text(data, name, comment=r"(?m)^[^\S\n]*[cC].*|#.*").split("\n")
    header_line = next((number for number, line in enumerate(lines) if _HEADER.fullmatch(line.strip())), None)
    rows: list[tuple[int, list[int]]] = []
    for number, line in enumerate(lines, start=1):
        words = re.sub(r"-\s+", "-", line).split()
        if words == ["%"]:  # SATLIB's files end so
            break
        if not words or number - 1 == header_line:
            continue
        wrong = next((word for word in words if not _LITERAL.fullmatch(word)), None)
        if wrong is None:
            rows.append((number, [int(word) for word in words]))
        elif header_line is not None and number <= header_line:
            warn(f"{name}, line {number}: text above 'p cnf' was skipped as a title.")
        else:
            raise FileError(
                f"{name}, line {number}: '{wrong[:40]}' is not a literal. Write 3 for x3 and -3 for not x3, with "
                "spaces between. Comments begin with 'c', and the header reads 'p cnf VARIABLES CLAUSES'."
            )
    clauses = _clauses(rows, name, counted=header_line is not None)
    if header_line is not None:
        variables, count = map(int, lines[header_line].split()[2:])
        largest = max((abs(literal) for clause in clauses for literal in clause), default=0)
        if count != len(clauses) or largest > variables:
            raise FileError(
                f"{name}, line {header_line + 1}: the header promises {variables} variables and {count} clauses, but "
                f"the text has variables up to {largest} and {len(clauses)} clauses. Fix the header, or a missing 0."
            )
    return clauses


def _clauses(rows: list[tuple[int, list[int]]], name: str, counted: bool) -> list[list[int]]:
    if not any(0 in literals for _, literals in rows):
        return [literals for _, literals in rows]
    clauses: list[list[int]] = [[]]
    for number, literals in rows:
        if literals[-1] and not counted and number != rows[-1][0]:
            raise FileError(
                f"{name}, line {number}: this line does not end in 0, as others do. "
                "Add the 0 or, if the clause goes on below, a 'p cnf' header that counts the clauses."
            )
        for literal in literals:
            if literal:
                clauses[-1].append(literal)
            else:
                clauses.append([])
    return clauses if clauses[-1] else clauses[:-1]
