"""What a solver is being asked, as a SyGuS file.

cvc5 tells which constraints, assumptions and definitions are in force, but not what their symbols were declared as.
So the solver records that. A symbol without a record is not declared in the file, which is then refused.
"""

from dataclasses import dataclass
from typing import NamedTuple

import cvc5
from cvc5 import Kind

from ._grammar import Grammar
from ._terms import Inexpressible, Writer, listed


@dataclass
class Variable:
    """Made by `declareSygusVar`, or for an invariant's constraint."""

    level: int


@dataclass
class Function:
    """Made by `synthFun`."""

    level: int
    params: list[cvc5.Term]
    grammar: cvc5.Grammar | None


@dataclass
class Defined:
    """Whether it is still in force shows in the assertions, so no `pop` takes the record."""

    recursive_group: list[cvc5.Term]
    level: int = 0


Record = Variable | Function | Defined


class Definition(NamedTuple):
    params: list[cvc5.Term]
    body: cvc5.Term


class Question:
    def __init__(self, solver: cvc5.Solver, records: dict[cvc5.Term, Record], writer: Writer) -> None:
        self._solver = solver
        self._records = records
        self._writer = writer
        self._definitions: dict[cvc5.Term, Definition] = {}
        self._mentioned: list[cvc5.Term] = []
        self._in_definitions: set[cvc5.Term] = set()

    def text(self) -> str:
        for assertion in self._solver.getAssertions():
            self._take_definition(assertion)
        claims = [f"(assume {self._term(term)})" for term in self._solver.getSygusAssumptions()]
        claims += [f"(constraint {self._term(term)})" for term in self._solver.getSygusConstraints()]
        # A recursive definition is an assumption, even if nothing mentions it.
        self._mentioned += [symbol for symbol in self._definitions if self._recursive_group(symbol)]
        commands: dict[cvc5.Term, str] = {}
        for symbol in self._mentioned:
            if symbol not in commands:
                commands[symbol] = self._declaration(symbol)
        if self._in_definitions & self._writer.bound:
            raise Inexpressible("a variable is free in a definition, and bound elsewhere")
        # Records are in the order in which they were made, so each comes after what it uses.
        constants = sorted((symbol for symbol in commands if symbol not in self._records), key=cvc5.Term.getId)
        declarations = [commands[symbol] for symbol in [*constants, *self._records] if commands.get(symbol)]
        return "\n".join(
            ["(set-logic ALL)", *self._writer.sort_declarations(), *declarations, *claims, "(check-synth)\n"]
        )

    def _take_definition(self, assertion: cvc5.Term) -> None:
        """cvc5 keeps a definition as `f = body`, `f = λx. body` or `∀x. f(x) = body`."""
        params = list(assertion[0]) if assertion.getKind() == Kind.FORALL else []
        equation = assertion[1] if params else assertion
        if equation.getKind() == Kind.EQUAL and equation.getNumChildren() == 2:
            symbol, body = equation
            if params and symbol.getKind() == Kind.APPLY_UF and list(symbol)[1:] == params:
                symbol = symbol[0]
            elif body.getKind() == Kind.LAMBDA:
                params, body = list(body[0]), body[1]
            if isinstance(self._records.get(symbol), Defined) and symbol not in self._definitions:
                self._definitions[symbol] = Definition(params, body)
                return
        raise Inexpressible("a formula is asserted, which a SyGuS file cannot do")

    def _recursive_group(self, symbol: cvc5.Term) -> list[cvc5.Term]:
        record = self._records.get(symbol)
        return record.recursive_group if isinstance(record, Defined) else []

    def _term(self, term: cvc5.Term, *, shares: bool = True) -> str:
        text, symbols = self._writer.term(term, shares=shares)
        self._mentioned += symbols
        return text

    def _declaration(self, symbol: cvc5.Term) -> str:
        """Empty for a bound variable, and for a later member of a recursive group."""
        record, name, sort = self._records.get(symbol), self._writer.name(symbol), symbol.getSort()
        if isinstance(record, Function):
            return f"(synth-fun {self._signature(symbol, record.params)}{self._grammar(record)})"
        if group := self._recursive_group(symbol):
            if symbol != group[0]:
                return ""
            signatures, bodies = zip(*map(self._definition, group), strict=True)
            return f"(define-funs-rec {listed(f'({signature})' for signature in signatures)} {listed(bodies)})"
        if isinstance(record, Defined):
            return listed(["define-fun", *self._definition(symbol)])
        if record is None and symbol.getKind() == Kind.VARIABLE:
            return ""
        if record and not sort.isFunction():
            return f"(declare-var {name} {self._writer.sort(sort)})"
        domain = listed(map(self._writer.sort, sort.getFunctionDomainSorts() if sort.isFunction() else []))
        return f"(declare-fun {name} {domain} {self._result_sort(symbol)})"

    def _definition(self, symbol: cvc5.Term) -> tuple[str, str]:
        if symbol not in self._definitions:
            raise Inexpressible(f"the definition of {symbol} is no longer in force")
        params, body = self._definitions[symbol]
        free = self._writer.term(body).symbols - set(params)
        self._in_definitions.update(it for it in free if isinstance(self._records.get(it), Variable))
        return self._signature(symbol, params), self._term(body)

    def _result_sort(self, symbol: cvc5.Term) -> str:
        sort = symbol.getSort()
        return self._writer.sort(sort.getFunctionCodomainSort() if sort.isFunction() else sort)

    def _signature(self, symbol: cvc5.Term, params: list[cvc5.Term]) -> str:
        return f"{self._writer.name(symbol)} {self._writer.binder(params)} {self._result_sort(symbol)}"

    def _grammar(self, function: Function) -> str:
        grammar = function.grammar
        if grammar is None:
            return ""
        if not isinstance(grammar, Grammar):
            raise Inexpressible("a grammar was made by a plain cvc5.Solver")
        if grammar.params != function.params or set(grammar.params) & set(grammar.nonterminals):
            raise Inexpressible("a grammar has other parameters than its function")
        predeclaration, lines = self._writer.binder(grammar.nonterminals), []
        for nonterminal, rules in grammar.rules.items():
            sort = self._writer.sort(nonterminal.getSort())
            productions = [self._term(rule, shares=False) for rule in dict.fromkeys(rules)]
            productions += [f"(Constant {sort})"] * (nonterminal in grammar.with_any_constant)
            lines.append(listed([self._writer.name(nonterminal), sort, listed(productions)]))
        return f" {predeclaration}\n  (" + "\n   ".join(lines) + ")"
