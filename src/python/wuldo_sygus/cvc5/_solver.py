"""A `cvc5.Solver` that asks us before it searches."""

import dataclasses
import functools
import re
import threading
from collections.abc import Iterable, Sequence
from typing import Any

import cvc5
from cvc5 import Kind

from .._answer import Answer, Error, Repair, Verdict
from .._prover import Prover, checked_timeout, left_to_cvc5
from ._grammar import Grammar, unwrapped
from ._question import Defined, Function, Question, Record, Variable
from ._terms import Inexpressible, Writer, bottom_up


class Provers(threading.local):
    """Clients make many solvers. Those of a thread share one prover, and so one process."""

    def __init__(self) -> None:
        self.prover = Prover()


PROVERS = Provers()


class Solver(cvc5.Solver):  # type: ignore[misc]
    """As `cvc5.Solver`, but `checkSynth` returns "no solution" where wuldo-sygus proves that there is none."""

    timeout: float | None = 10.0
    """Seconds that wuldo-sygus may spend on a question before cvc5 gets it; `tlimit-per` caps them too."""
    answer: Answer | None = None
    """What wuldo-sygus made of the last `checkSynth`. Its `repairs` are sought when they are first looked at."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        # cvc5 has taken the arguments in `__new__`.
        self.__records: dict[cvc5.Term, Record] = {}
        self.__options: dict[str, str] = {}
        self.__level = 0
        self.__writer: Writer | None = None
        self.__is_proved = False

    def checkSynth(self) -> cvc5.SynthResult:
        if self.answer is not None and self.getOption("incremental") == "false":
            if self.__is_proved:
                raise RuntimeError("cannot call checkSynth twice unless incremental solving is enabled")
            return super().checkSynth()
        self.__is_proved = False
        self.answer = self.__decide()
        self.__is_proved = self.answer.verdict == Verdict.UNREALIZABLE
        return no_solution() if self.__is_proved else super().checkSynth()

    def __decide(self) -> Answer:
        limits = [checked_timeout(self.timeout), int(self.getOption("tlimit-per")) / 1000]
        timeout = min(filter(None, limits), default=None)
        writer, self.__writer = self.__writer or Writer(self.getTermManager()), None
        try:
            if not any(isinstance(record, Function) for record in self.__records.values()):
                raise Inexpressible("no function was made by this solver's synthFun")
            text = Question(self, self.__records, writer).text()
            self.__writer = writer
            options = "".join(f"(set-option :{plain(name)} {plain(value)})" for name, value in self.__options.items())
            answer = PROVERS.prover._decide("before-cvc5", options + text, timeout=timeout)
        except (Inexpressible, Error, RuntimeError) as reason:
            return left_to_cvc5(reason)
        if answer.verdict != Verdict.UNREALIZABLE:
            return answer
        return dataclasses.replace(answer, repairs=LateRepairs(text, checked_timeout(self.timeout)))

    # After our proof cvc5 would still give the solution of an earlier question.

    def __expect_solution(self) -> None:
        if self.__is_proved:
            raise RuntimeError("the last call to checkSynth found no solution")

    def checkSynthNext(self) -> cvc5.SynthResult:
        self.__expect_solution()
        return super().checkSynthNext()

    def getSynthSolution(self, term: cvc5.Term) -> cvc5.Term:
        self.__expect_solution()
        return super().getSynthSolution(term)

    def getSynthSolutions(self, terms: list[cvc5.Term]) -> Any:
        self.__expect_solution()
        return super().getSynthSolutions(terms)

    # What cvc5 cannot be asked for later is recorded, once it has accepted the call.

    def setOption(self, option: str, value: str) -> None:
        super().setOption(option, value)
        self.__options[option] = value

    def push(self, nscopes: int = 1) -> None:
        super().push(nscopes)
        self.__level += nscopes

    def pop(self, nscopes: int = 1) -> None:
        super().pop(nscopes)
        self.__level = max(0, self.__level - nscopes)
        self.__records = {symbol: it for symbol, it in self.__records.items() if it.level <= self.__level}

    def resetAssertions(self) -> None:
        super().resetAssertions()
        self.__records = {symbol: it for symbol, it in self.__records.items() if isinstance(it, Defined)}
        self.__level = 0

    def mkGrammar(self, boundVars: Iterable[cvc5.Term], ntSymbols: Iterable[cvc5.Term]) -> cvc5.Grammar:
        params, nonterminals = list(boundVars), list(ntSymbols)
        return Grammar(super().mkGrammar(params, nonterminals), params, nonterminals)

    def synthFun(
        self, symbol: str, bound_vars: Iterable[cvc5.Term], sort: cvc5.Sort, grammar: cvc5.Grammar | None = None
    ) -> cvc5.Term:
        params = list(bound_vars)
        function = super().synthFun(symbol, params, sort, unwrapped(grammar))
        self.__records[function] = Function(self.__level, params, grammar)
        return function

    def declareSygusVar(self, symbol: str, sort: cvc5.Sort) -> cvc5.Term:
        variable = super().declareSygusVar(symbol, sort)
        self.__records[variable] = Variable(self.__level)
        return variable

    def addSygusInvConstraint(self, inv_f: cvc5.Term, pre_f: cvc5.Term, trans_f: cvc5.Term, post_f: cvc5.Term) -> None:
        super().addSygusInvConstraint(inv_f, pre_f, trans_f, post_f)
        # cvc5 has made variables for two states, and applied the transition to them.
        for term, operands in bottom_up(self.getSygusConstraints()[-1]).items():
            if term.getKind() == Kind.APPLY_UF and term[0] == trans_f:
                self.__records.update((variable, Variable(self.__level)) for variable in operands)

    def defineFun(self, *args: Any, **kwargs: Any) -> cvc5.Term:
        function = super().defineFun(*args, **kwargs)
        self.__records[function] = Defined([])
        return function

    def defineFunRec(self, *args: Any, **kwargs: Any) -> cvc5.Term:
        function = super().defineFunRec(*args, **kwargs)
        self.__records[function] = Defined([function])
        return function

    def defineFunsRec(self, funs: Iterable[cvc5.Term], *args: Any, **kwargs: Any) -> None:
        group = list(funs)
        super().defineFunsRec(group, *args, **kwargs)
        self.__records.update((function, Defined(group)) for function in group)

    # These take a grammar too.

    def findSynth(self, *args: Any, **kwargs: Any) -> cvc5.Term:
        return with_real_grammars(super().findSynth, args, kwargs)

    def getAbduct(self, *args: Any, **kwargs: Any) -> cvc5.Term:
        return with_real_grammars(super().getAbduct, args, kwargs)

    def getInterpolant(self, *args: Any, **kwargs: Any) -> cvc5.Term:
        return with_real_grammars(super().getInterpolant, args, kwargs)


class LateRepairs(Sequence[Repair]):
    """A search for repairs takes far longer than the proof, and a loop of questions has no use for it."""

    def __init__(self, text: str, timeout: float | None) -> None:
        self._text = text
        self._timeout = timeout

    @functools.cached_property
    def _found(self) -> Sequence[Repair]:
        return PROVERS.prover._decide("decide", self._text, timeout=self._timeout, repairs=True).repairs

    def __getitem__(self, index: Any) -> Any:
        return self._found[index]

    def __len__(self) -> int:
        return len(self._found)

    def __repr__(self) -> str:
        return repr(self._found)


@functools.cache
def no_solution() -> cvc5.SynthResult:
    """Only cvc5 can make a result, so it is asked a question that needs no search."""
    terms = cvc5.TermManager()
    solver = cvc5.Solver(terms)
    solver.setOption("sygus", "true")
    solver.setLogic("LIA")
    solver.synthFun("f", [], terms.getBooleanSort())
    solver.addSygusConstraint(terms.mkFalse())
    return solver.checkSynth()


def with_real_grammars(method: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> cvc5.Term:
    return method(*map(unwrapped, args), **{name: unwrapped(value) for name, value in kwargs.items()})


def plain(word: str) -> str:
    if not re.fullmatch(r"[\w.-]+", word):
        raise Inexpressible(f"an option is set to {word!r}")
    return word
