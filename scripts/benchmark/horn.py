"""A problem of input-output examples as Horn clauses, the form in which Nay's authors gave it to Spacer.

Each nonterminal is a predicate over the outputs of a term on all examples, and each production is one clause.
For `S ::= x | (+ S S)` with f(1) = 2 and f(2) = 5:

    S(1, 2)        S(a, b) ∧ S(c, d) → S(a + c, b + d)        S(2, 5) → false

So `sat` means that there is no solution. Nothing is simplified: that is left to the solver.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from .weaken import Expression, is_literal, parse, show

DEFINITIONS = {"define-fun", "define-sort", "declare-datatype", "declare-datatypes"}
IGNORED = {"set-logic", "set-info", "set-option", "check-synth"}
BINDERS = {"let", "forall", "exists", "match", "lambda"}


class NotExamplesError(Exception):
    """The problem is not one function with a grammar and input-output examples."""


@dataclass
class Clause:
    """The clause of one production, as it is built."""

    sorts: dict[str, Expression]
    inputs: list[dict[str, Expression]]
    variables: list[Expression] = field(default_factory=list)
    premises: list[Expression] = field(default_factory=list)

    def variable(self, sort: Expression) -> Expression:
        name = f"|output {len(self.variables)}|"
        self.variables.append([name, sort])
        return name

    def outputs(self, term: Expression) -> list[Expression]:
        """What the term yields on each example."""
        if isinstance(term, str) and term in self.sorts:
            outputs = [self.variable(self.sorts[term]) for _ in self.inputs]
            self.premises.append([term, *outputs])
            return outputs
        if isinstance(term, str) or is_literal(term):
            return [inputs.get(show(term), term) for inputs in self.inputs]
        if term[0] == "Constant":
            return [self.variable(term[1])] * len(self.inputs)
        if show(term[0]) in {*BINDERS, "Variable", "_", "as"}:
            raise NotExamplesError
        return [[term[0], *arguments] for arguments in zip(*map(self.outputs, term[1:]), strict=True)]

    def assertion(self, nonterminal: Expression, production: Expression) -> Expression:
        formula: Expression = [nonterminal, *self.outputs(production)]
        if self.premises:
            formula = ["=>", ["and", *self.premises] if len(self.premises) > 1 else self.premises[0], formula]
        return ["assert", ["forall", self.variables, formula] if self.variables else formula]


def example(function: Expression, constraint: Expression) -> tuple[list[Expression], Expression]:
    if isinstance(constraint, list) and len(constraint) == 3 and constraint[0] == "=":
        for call, output in (constraint[1:], constraint[:0:-1]):
            if isinstance(call, list) and call[0] == function and all(map(is_literal, [*call[1:], output])):
                return call[1:], output
    raise NotExamplesError


def commands(problem: list[Expression]) -> Iterator[Expression]:
    functions = [it for it in problem if it[0] == "synth-fun"]
    kinds = {show(it[0]) for it in problem} - DEFINITIONS - IGNORED
    if kinds != {"synth-fun", "constraint"} or len(functions) != 1 or len(functions[0]) != 6:
        raise NotExamplesError
    _, function, parameters, _, _, rules = list(functions[0])
    examples = [example(function, it[1]) for it in problem if it[0] == "constraint"]
    inputs = [{show(name[0]): value for name, value in zip(parameters, values, strict=True)} for values, _ in examples]
    sorts = {show(rule[0]): rule[1] for rule in rules}
    yield ["set-logic", "HORN"]
    yield from (it for it in problem if show(it[0]) in DEFINITIONS)
    for name, sort in sorts.items():
        domain: list[Expression] = [sort for _ in examples]
        yield ["declare-fun", name, domain, "Bool"]
    yield from (Clause(sorts, inputs).assertion(rule[0], production) for rule in rules for production in rule[2])
    yield ["assert", ["=>", [rules[0][0], *(output for _, output in examples)], "false"]]
    yield ["check-sat"]


def clauses(text: str) -> str:
    """For a well-formed SyGuS 2 problem. Empty if it is of another kind."""
    try:
        return "".join(f"{show(command)}\n" for command in commands(parse(text)))
    except NotExamplesError:
        return ""
