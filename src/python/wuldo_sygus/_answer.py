"""What a prover returns or raises."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any


class Error(Exception):
    """Malformed input, with its `line` and `column` from 1; or a needed solver that is missing or broken."""

    def __init__(self, message: str, line: int | None = None, column: int | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.column = column


class Verdict(str, Enum):
    """What was found out. Each equals its name in lower case."""

    UNREALIZABLE = "unrealizable"
    """No term of the grammar meets the constraints."""
    REALIZABLE = "realizable"
    """A solution was found and checked."""
    PROVED = "proved"
    """The triple holds."""
    REFUTED = "refuted"
    """A program was run that breaks the triple."""
    UNKNOWN = "unknown"
    """Undecided, for whatever reason, time included."""

    def __str__(self) -> str:
        return self.value

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Cause:
    """Why a problem is unrealizable."""

    kind: str
    """A fixed word, such as `missing-parameter`."""
    message: str


@dataclass(frozen=True)
class Addition:
    """A production to add to a nonterminal of a function's grammar."""

    function: str
    nonterminal: str
    production: str


@dataclass(frozen=True)
class Repair:
    """A change to a problem that was checked to give it a solution."""

    kind: str
    """`production`, `parameter`, `assume`, `example` or `constraint`."""
    message: str
    added: tuple[Addition, ...]
    text: str = field(repr=False)
    """The whole changed problem."""
    solution: str


@dataclass(frozen=True)
class Answer:
    """A verdict with its evidence. `print` shows its explanation, and so does a notebook."""

    verdict: Verdict
    solution: str | None = None
    """The SyGuS response."""
    cause: Cause | None = None
    repairs: Sequence[Repair] = field(default=(), repr=False)
    """Up to three, the likeliest first."""
    objectives: tuple[str, ...] = ()
    """The values of an optimized solution."""
    optimal: bool = False
    """Whether it is proved that no solution is better."""
    lower_bound: str | None = None
    """Otherwise, the best proved bound on the first objective, if that is minimized."""
    certificate: str | None = field(default=None, repr=False)
    """An SMT-LIB script to each of whose `check-sat`s a solver answers `unsat`."""
    summaries: str | None = field(default=None, repr=False)
    """The proof's summaries, for `Prover.load_summaries`."""
    explanation: str = field(default="", repr=False)
    """Why the answer holds, for people."""
    notes: tuple[str, ...] = ()
    """Remarks for people, such as why nothing was decided."""

    @property
    def repair(self) -> Repair | None:
        """For an unrealizable problem, the first of `repairs`."""
        return next(iter(self.repairs), None) if self.verdict == Verdict.UNREALIZABLE else None

    def _details(self) -> list[str]:
        return [part for part in (self.solution, self.explanation, *self.notes) if part]

    def __str__(self) -> str:
        return "\n".join([self.verdict.value, *self._details()])

    def _repr_html_(self) -> str:
        details = html.escape("\n".join(self._details()))
        return f"<strong>{self.verdict.value}</strong><pre>{details}</pre>"


def answer_of(reply: dict[str, Any]) -> Answer:
    def repair(fields: dict[str, Any]) -> Repair:
        return Repair(**fields | {"added": tuple(Addition(*addition) for addition in fields["added"])})

    converted = {
        "verdict": Verdict(reply["verdict"]),
        "cause": reply["cause"] and Cause(**reply["cause"]),
        "repairs": tuple(map(repair, reply["repairs"])),
        "objectives": tuple(reply["objectives"]),
        "notes": tuple(reply["notes"]),
    }
    return Answer(**reply | converted)
