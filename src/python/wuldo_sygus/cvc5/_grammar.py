"""A grammar that remembers its rules.

cvc5's own can only be printed, and two of its variables may print alike.
"""

from collections.abc import Iterable
from typing import Any

import cvc5


class Grammar(cvc5.Grammar):  # type: ignore[misc]
    """It passes each call on to `real`, since only cvc5 can fill an object of its class."""

    def __init__(self, real: cvc5.Grammar, params: list[cvc5.Term], nonterminals: list[cvc5.Term]) -> None:
        self.real = real
        self.params = params
        self.nonterminals = nonterminals
        self.rules: dict[cvc5.Term, list[cvc5.Term]] = {nonterminal: [] for nonterminal in nonterminals}
        self.with_any_constant: set[cvc5.Term] = set()

    def addRule(self, ntSymbol: cvc5.Term, rule: cvc5.Term) -> None:
        self.real.addRule(ntSymbol, rule)
        self.rules[ntSymbol].append(rule)

    def addRules(self, ntSymbol: cvc5.Term, rules: Iterable[cvc5.Term]) -> None:
        rules = list(rules)
        self.real.addRules(ntSymbol, rules)
        self.rules[ntSymbol] += rules

    def addAnyConstant(self, ntSymbol: cvc5.Term) -> None:
        self.real.addAnyConstant(ntSymbol)
        self.with_any_constant.add(ntSymbol)

    def addAnyVariable(self, ntSymbol: cvc5.Term) -> None:
        self.real.addAnyVariable(ntSymbol)
        self.rules[ntSymbol] += [param for param in self.params if param.getSort() == ntSymbol.getSort()]

    def isNull(self) -> bool:
        return False

    def __str__(self) -> str:
        return str(self.real)

    def __repr__(self) -> str:
        return repr(self.real)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, cvc5.Grammar) and bool(self.real == unwrapped(other))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.real)


def unwrapped(value: Any) -> Any:
    return value.real if isinstance(value, Grammar) else value
