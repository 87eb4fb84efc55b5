"""cvc5's terms and sorts as SyGuS text, in which different symbols have different names.

cvc5 would print two variables that are both called `x` alike. Here the second becomes `x_2`.
"""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import cvc5
from cvc5 import Kind

SYMBOLS = {Kind.CONSTANT, Kind.VARIABLE}
QUANTIFIERS = {Kind.FORALL: "forall", Kind.EXISTS: "exists"}
# Their first child is what they apply.
APPLICATIONS = {Kind.APPLY_UF, Kind.APPLY_CONSTRUCTOR, Kind.APPLY_SELECTOR, Kind.APPLY_TESTER, Kind.APPLY_UPDATER}
# Leaves whose text holds no name and no sort.
LITERALS = {Kind.CONST_BOOLEAN, Kind.CONST_INTEGER, Kind.CONST_RATIONAL, Kind.CONST_BITVECTOR, Kind.PI}
LITERALS |= {Kind.CONST_FLOATINGPOINT, Kind.CONST_ROUNDINGMODE, Kind.REGEXP_NONE, Kind.REGEXP_ALL, Kind.REGEXP_ALLCHAR}
EMPTY = {Kind.SET_EMPTY: "set.empty", Kind.BAG_EMPTY: "bag.empty", Kind.CONST_SEQUENCE: "seq.empty"}
RESERVED = re.compile(
    r"as|is|let|par|match|forall|exists|lambda|const|update|true|false|not|and|or|xor|ite|distinct|div|mod|abs|select"
    r"|store|concat|extract|repeat|exp|sqrt|sin|cos|tan|tuple|bag|fp|implies|iff|xnor|nand|nor|bv\w*|Bool|Int|Real"
    r"|String|RegLan|BitVec|Array|Seq|Set|Bag|Tuple|Constant|Variable|InputVariable|LocalVariable"
)
OPERATOR = re.compile(r"[^\s()|]+|\(_ [^\s()|]+( \d+)+\)")
# A longer subterm that occurs twice is written once, with `let`.
LONGEST_REPEATED = 80
LONGEST_TEXT = 1 << 24


class Inexpressible(Exception):
    """The question has no exact text."""


class Written(NamedTuple):
    text: str
    symbols: set[cvc5.Term]


class Writer:
    """A symbol keeps its name, and a term its text, from one question to the next. After an error it is of no use."""

    def __init__(self, manager: cvc5.TermManager) -> None:
        self._manager = manager
        self._given: set[str] = set()
        self._built_in: set[str] = set()
        self._wished: Counter[str] = Counter()
        self._symbols: dict[cvc5.Term, str] = {}
        self._sorts: dict[cvc5.Sort, str] = {}
        self._operators: dict[tuple[Kind, cvc5.Op], str] = {}
        self._written: dict[tuple[cvc5.Term, bool], Written] = {}
        self._declared_sorts: list[str] = []
        self._datatypes: dict[str, str] = {}
        self.bound: set[cvc5.Term] = set()

    def name(self, symbol: cvc5.Term) -> str:
        if symbol not in self._symbols:
            self._symbols[symbol] = self._fresh(symbol.getSymbol() if symbol.hasSymbol() else "")
        return self._symbols[symbol]

    def binder(self, variables: Iterable[cvc5.Term]) -> str:
        variables = list(variables)
        self.bound.update(variables)
        return listed(listed([self.name(variable), self.sort(variable.getSort())]) for variable in variables)

    def sort(self, sort: cvc5.Sort) -> str:
        if sort not in self._sorts:
            self._sorts[sort] = self._new_sort(sort)
        return self._sorts[sort]

    def sort_declarations(self) -> list[str]:
        """The commands for all sorts that have been written."""
        commands = [f"(declare-sort {name} 0)" for name in self._declared_sorts]
        if self._datatypes:
            names = listed(f"({name} 0)" for name in self._datatypes)
            commands.append(f"(declare-datatypes {names} {listed(self._datatypes.values())})")
        return commands

    def term(self, root: cvc5.Term, *, shares: bool = True) -> Written:
        """A production must not share: each occurrence of a nonterminal in it stands for a term of its own."""
        if (root, shares) not in self._written:
            self._written[root, shares] = self._new_term(root, shares)
        return self._written[root, shares]

    def _fresh(self, wish: str) -> str:
        stem = re.sub(r"^[^A-Za-z]+", "", re.sub(r"\W", "_", wish, flags=re.ASCII)) or "v"
        stem = f"my_{stem}" if RESERVED.fullmatch(stem) else stem
        while True:
            self._wished[stem] += 1
            name = stem if self._wished[stem] == 1 else f"{stem}_{self._wished[stem]}"
            if name not in self._given and name not in self._built_in:
                self._given.add(name)
                return name

    def _own(self, text: str) -> str:
        """Text of cvc5's own, none of whose words a symbol may hide."""
        words = set(re.findall(r"[^\s()]+", text))
        if words & self._given:
            raise Inexpressible(f"a symbol is named like {text}")
        self._built_in |= words
        return text

    def _new_sort(self, sort: cvc5.Sort) -> str:
        is_number = sort.isInteger() or sort.isReal() or sort.isBitVector() or sort.isFloatingPoint()
        if is_number or sort.isBoolean() or sort.isString() or sort.isRegExp() or sort.isRoundingMode():
            return self._own(str(sort))
        if sort.isArray():
            return f"(Array {self.sort(sort.getArrayIndexSort())} {self.sort(sort.getArrayElementSort())})"
        if sort.isSequence():
            return f"(Seq {self.sort(sort.getSequenceElementSort())})"
        if sort.isSet():
            return f"(Set {self.sort(sort.getSetElementSort())})"
        if sort.isBag():
            return f"(Bag {self.sort(sort.getBagElementSort())})"
        if sort.isUninterpretedSort():
            self._declared_sorts.append(self._fresh(sort.getSymbol() if sort.hasSymbol() else ""))
            return self._declared_sorts[-1]
        if sort.isDatatype() and not (sort.getDatatype().isParametric() or sort.getDatatype().isCodatatype()):
            return self._new_datatype(sort)
        raise Inexpressible(f"the sort {sort} is not supported")

    def _new_datatype(self, sort: cvc5.Sort) -> str:
        """Tuples and records are datatypes too, with names that are not meant for people."""
        datatype, constructors = sort.getDatatype(), []
        name = self._sorts[sort] = self._fresh("Tuple" if sort.isTuple() else datatype.getName())
        for constructor in datatype:
            parts = [self._fresh("tuple" if sort.isTuple() else constructor.getName())]
            self._symbols[constructor.getTerm()] = parts[0]
            self._symbols[constructor.getTesterTerm()] = f"(_ is {parts[0]})"
            for selector in constructor:
                field = self._fresh("field" if sort.isTuple() else selector.getName())
                self._symbols[selector.getTerm()] = field
                self._symbols[selector.getUpdaterTerm()] = f"(_ update {field})"
                parts.append(listed([field, self.sort(selector.getCodomainSort())]))
            constructors.append(listed(parts))
        self._datatypes[name] = listed(constructors)
        return name

    def _new_term(self, root: cvc5.Term, shares: bool) -> Written:
        order = bottom_up(root)
        uses = Counter(operand for operands in order.values() for operand in operands)
        texts: dict[cvc5.Term, str] = {}
        symbols: set[cvc5.Term] = set()
        bindings = []
        for term, operands in order.items():
            text = self._node(term, operands, [texts[operand] for operand in operands], symbols, shares)
            if len(text) > LONGEST_TEXT:
                raise Inexpressible("a term is too large")
            if shares and uses[term] > 1 and len(text) > LONGEST_REPEATED:
                name = self._fresh("shared")
                bindings.append(f"(let (({name} {text})) ")
                text = name
            texts[term] = text
        return Written("".join(bindings) + texts[root] + ")" * len(bindings), symbols)

    def _node(
        self, term: cvc5.Term, operands: list[cvc5.Term], texts: list[str], symbols: set[cvc5.Term], shares: bool
    ) -> str:
        def inner(body: cvc5.Term) -> str:
            written = self.term(body, shares=shares)
            symbols.update(written.symbols)
            return written.text

        kind = term.getKind()
        if kind in SYMBOLS:
            symbols.add(term)
            return self.name(term)
        if kind in LITERALS:
            return self._own(str(term))
        if kind == Kind.CONST_STRING:
            return str(term)
        if kind in QUANTIFIERS:
            return listed([QUANTIFIERS[kind], self.binder(term[0]), inner(term[1])])
        if kind == Kind.CONST_ARRAY:
            return f"((as const {self.sort(term.getSort())}) {inner(term.getConstArrayBase())})"
        if kind in EMPTY:
            empty = f"(as {EMPTY[kind]} {self.sort(term.getSort())})"
            items = term.getSequenceValue() if kind == Kind.CONST_SEQUENCE else []
            return listed(["seq.++", empty, *(f"(seq.unit {inner(item)})" for item in items)]) if items else empty
        if kind == Kind.APPLY_UF and term[0].getKind() == Kind.LAMBDA:
            self.bound.update(term[0][0])
            pairs = zip(map(self.name, term[0][0]), texts, strict=True)
            return listed(["let", listed(map(listed, pairs)), inner(term[0][1])])
        if kind == Kind.APPLY_UF:
            return listed([inner(term[0]), *texts])
        if kind in APPLICATIONS:
            self.sort((term if kind == Kind.APPLY_CONSTRUCTOR else operands[0]).getSort())
            return listed([self._symbols[term[0]], *texts]) if texts else self._symbols[term[0]]
        if not operands:
            raise Inexpressible(f"a term of kind {kind.name} is not supported")
        return listed([self._operator(term, operands), *texts])

    def _operator(self, term: cvc5.Term, operands: list[cvc5.Term]) -> str:
        """As cvc5 spells it in a file, which we learn by having it print the operator over leaves."""
        kind, op = key = term.getKind(), term.getOp()
        if key not in self._operators:
            leaves = [self._manager.mkConst(it.getSort(), "a") if it.getNumChildren() else it for it in operands]
            sample = str(self._manager.mkTerm(op if op.isIndexed() else kind, *leaves))
            spelling = sample[1:].removesuffix(f" {' '.join(map(str, leaves))})")
            if not OPERATOR.fullmatch(spelling):
                raise Inexpressible(f"a term of kind {kind.name} is not supported")
            self._operators[key] = self._own(spelling)
        return self._operators[key]


def listed(items: Iterable[str]) -> str:
    return f"({' '.join(items)})"


def operands_of(term: cvc5.Term) -> list[cvc5.Term]:
    """The children, but for what is applied and what stands under a binder."""
    children, kind = list(term), term.getKind()
    if kind in APPLICATIONS:
        return children[1:]
    return [] if children and children[0].getKind() == Kind.VARIABLE_LIST else children


def bottom_up(root: cvc5.Term) -> dict[cvc5.Term, list[cvc5.Term]]:
    """Each subterm once, after its operands. Terms may be deeper than Python's stack."""
    order: dict[cvc5.Term, list[cvc5.Term]] = {}
    stack: list[tuple[cvc5.Term, list[cvc5.Term] | None]] = [(root, None)]
    while stack:
        term, operands = stack.pop()
        if operands is not None:
            order[term] = operands
        elif term not in order:
            operands = operands_of(term)
            stack += [(term, operands), *((operand, None) for operand in reversed(operands))]
    return order
