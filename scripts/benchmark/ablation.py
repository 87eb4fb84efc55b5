"""Switches off one engine, method or law at a time, on just the problems whose answers used it."""

import itertools
import re
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from . import measure, tables
from .measure import PROVED, SOLVED

VARIABLE = "WULDO_SYGUS_WITHOUT"
# The only engine that finds solutions. Its methods are switched, and not it.
SEARCH = "search"
SOLVABLE = "(synth-fun f () Int ((S Int)) ((S Int (0)))) (constraint (= f 0)) (check-synth)"


@dataclass(frozen=True)
class Problem:
    file: Path
    family: str
    label: str


@dataclass(frozen=True)
class Answer:
    verdict: str
    seconds: float
    used: list[str]


@dataclass(frozen=True)
class Product:
    command: list[str]
    engines: list[str]
    # The methods and laws.
    methods: list[str]

    @staticmethod
    def inspect(command: list[str]) -> "Product":
        """Asked for an engine or a switch that does not exist, the product lists those that do."""
        with tempfile.NamedTemporaryFile("w", suffix=".sl", encoding="utf-8") as problem:
            problem.write(SOLVABLE)
            problem.flush()
            usage, switches = (
                measure.execute([*words, problem.name], measure.TRANSLATION_SECONDS).errors
                for words in ([*command, "--engines", "?"], ["env", f"{VARIABLE}=?", *command, "--engines", SEARCH])
            )
        listed = re.search(r"possible values: ([^]]*)", usage)
        engines = [name for name in re.findall(r"[\w-]+", listed[1] if listed else "") if name != SEARCH]
        return Product(command, engines, re.findall(r"^switch: (.*)", switches, re.MULTILINE))

    def answer(self, problem: Problem, without: str, limit: float) -> Answer:
        """The provers are left out where there is nothing to prove, which halves the work."""
        engines = [SEARCH] if problem.label == SOLVED else [it for it in [*self.engines, SEARCH] if it != without]
        switch = f"{VARIABLE}={without if without in self.methods else ''}"
        answer, run = measure.ask(["env", switch, *self.command, "--engines", ",".join(engines)], problem.file, limit)
        verdict, engine = measure.result_of(answer, run, limit).verdict, str(answer.get("engine"))
        used = re.findall(r"^used: (.*)", run.errors, re.MULTILINE)
        if verdict == PROVED:
            used = [engine, *(name for name in used if name.startswith(f"{engine}-"))]
        return Answer(verdict, run.seconds, used)


@dataclass(frozen=True)
class Enough:
    """When a switch has shown its worth: after losses in so many families, and within one after so many files."""

    families: int
    files: int


@dataclass
class Effect:
    switch: str
    users: int
    tried: int = 0
    lost: list[Problem] = field(default_factory=list)


def in_turns(problems: list[Problem]) -> list[Problem]:
    """One of each family, then a second of each, and so on."""
    ranks = {problem.family: itertools.count() for problem in problems}
    return sorted(problems, key=lambda problem: next(ranks[problem.family]))


def effect(switch: str, users: list[Problem], is_lost: Callable[[Problem], bool], enough: Enough) -> Effect:
    found = Effect(switch, len(users))
    for problem in in_turns(users):
        losses = Counter(lost.family for lost in found.lost)
        if len(losses) < enough.families and losses[problem.family] < enough.files:
            found.tried += 1
            if is_lost(problem):
                found.lost.append(problem)
    return found


def table(effects: list[Effect]) -> str:
    def line(it: Effect) -> list[object]:
        families = Counter(problem.family for problem in it.lost)
        where = ", ".join(f"{family} {count}" for family, count in sorted(families.items()))
        return [f"`{it.switch}`", it.users, it.tried, len(it.lost), where or "-"]

    return tables.markdown(["Switched off", "Used by", "Tried", "Lost", "In the families"], list(map(line, effects)))
