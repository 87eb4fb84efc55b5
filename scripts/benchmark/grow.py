"""Unrealizable problems of any size, for measuring how an engine's time and memory grow.

Each is a small *seed* that the engine proves, with more of one thing that has no bearing on the proof: examples that
some term meets, parameters that the constraints ignore, nonterminals that repeat the start symbol, or functions with
solvable constraints.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Size:
    examples: int = 1
    parameters: int = 1
    nonterminals: int = 1
    functions: int = 1


DIMENSIONS = [field.name for field in fields(Size)]
# Gives the call of the function with this first argument. The others do not matter.
Call = Callable[[object], str]


@dataclass(frozen=True)
class Seed:
    sort: str
    # The sort of the parameters, which are leaves, and a value for those that do not matter.
    parameter: str
    filler: str
    # The start symbol and the parameters' nonterminal, if that is another. `#` stands for the next copy's number.
    rules: list[tuple[str, str, str]]
    example: Callable[[Call, int], str]
    mistake: Callable[[Call], list[str]]


SEEDS = {
    # No slice of "shelf" contains "hl".
    "views": Seed(
        "String",
        "String",
        '"zz"',
        [("S", "String", "@ (str.at S# I#) (str.substr S# I# I#)"), ("I", "Int", "0 1 (+ I# I#)")],
        lambda call, number: f'(= {call(quoted(f"w{number}"))} "{number}")',
        lambda call: [f'(= {call(quoted("shelf"))} "hl")'],
    ),
    # A linear function that always falls does not stay above 0.
    "templates": Seed(
        "Int",
        "Int",
        "0",
        [("S", "Int", "@ (Constant Int) (+ S# S#) (- S# S#)")],
        lambda call, number: f"(>= {call(number)} {number})",
        lambda call: [f"(=> (>= x 0) (and (>= {call('x')} 0) (> {call('x')} {call('(+ x 1)')})))"],
    ),
    # Far out, each term has a whole slope.
    "far": Seed(
        "Int",
        "Int",
        "0",
        [("S", "Int", "@ 0 1 (+ S# S#) (- S# S#) (ite B# S# S#)"), ("B", "Bool", "(<= S# S#)")],
        lambda call, number: f"(= {call(number)} {number // 20})",
        lambda call: [f"(=> (>= x 0) (= {call('x')} (div x 20)))"],
    ),
    # The counter reaches 1,000.
    "unrolling": Seed(
        "Bool",
        "Int",
        "0",
        [("S", "Bool", "(<= I# I#) (and S# S#) (not S#)"), ("I", "Int", "@ 0 1 (+ I# I#)")],
        lambda call, number: f"(not {call(f'(- {number + 1})')})",
        lambda call: [call(0), f"(=> {call('x')} {call('(+ x 1)')})", f"(=> {call('x')} (< x 1000))"],
    ),
}


def quoted(text: str) -> str:
    return f'"{text}"'


def sygus(seed: Seed, size: Size) -> str:
    names = [f"p{number}" for number in range(size.parameters)]
    rules = [
        (f"{name}{copy}", sort, productions.replace("@", " ".join(names)).replace("#", str(following(copy, size))))
        for copy in range(size.nonterminals)
        for name, sort, productions in seed.rules
    ]
    parameters = " ".join(f"({name} {seed.parameter})" for name in names)
    declared = " ".join(f"({name} {sort})" for name, sort, _ in rules)
    grammar = "\n   ".join(f"({name} {sort} ({productions}))" for name, sort, productions in rules)
    lines = ["(set-logic ALL)"]
    lines += [
        f"(synth-fun f{it} ({parameters}) {seed.sort}\n  ({declared})\n  ({grammar}))" for it in range(size.functions)
    ]
    lines.append("(declare-var x Int)")

    def call(function: int) -> Call:
        return lambda first: f"(f{function} {' '.join([str(first), *[seed.filler] * (size.parameters - 1)])})"

    last = size.functions - 1
    others = [seed.example(call(function), 0) for function in range(last)]
    own = with_mistake([seed.example(call(last), it) for it in range(size.examples)], seed.mistake(call(last)))
    return "\n".join([*lines, *(f"(constraint {it})" for it in [*others, *own]), "(check-synth)\n"])


def following(copy: int, size: Size) -> int:
    return (copy + 1) % size.nonterminals


def with_mistake(examples: list[str], mistake: list[str]) -> list[str]:
    """In the middle, where an engine that starts at either end finds it last."""
    middle = len(examples) // 2
    return [*examples[:middle], *mistake, *examples[middle:]]


def semgus(size: Size) -> str:
    """Sums and differences of even numbers are never 7."""
    copies, names = range(size.nonterminals), [f"p{number}" for number in range(size.parameters)]
    inputs, declared = " ".join(names), " ".join(f"({name} Int)" for name in names)
    constructors, bodies = [], []
    for copy in copies:
        child = following(copy, size)
        leaves = {f"${name}_{copy}": name for name in [*names, "2"]}
        operators = {f"$sum{copy}": "+", f"$difference{copy}": "-"}
        constructors.append([*(f"({it})" for it in leaves), *(f"({it} E{child} E{child})" for it in operators)])
        operands = f"(Sem{child} left {inputs} a) (Sem{child} right {inputs} b)"
        cases = [f"({name} (= r {value}))" for name, value in leaves.items()]
        cases += [
            f"(({name} left right) (exists ((a Int) (b Int)) (and {operands} (= r ({operator} a b)))))"
            for name, operator in operators.items()
        ]
        bodies.append(f"(! (match t ({' '.join(cases)})) :input ({inputs}) :output (r))")

    def example(first: int, result: int) -> str:
        return f"(Sem0 f {first}{' 0' * (size.parameters - 1)} {result})"

    examples = with_mistake([example(2 * it, 4 * it) for it in range(3, 3 + size.examples)], [example(4, 7)])
    types = " ".join(f"(E{copy} 0)" for copy in copies)
    relations = " ".join(f"(Sem{copy} ((t E{copy}) {declared} (r Int)) Bool)" for copy in copies)
    lines = [
        f"(declare-term-types ({types}) ({' '.join('(' + ' '.join(own) + ')' for own in constructors)}))",
        f"(define-funs-rec ({relations}) ({' '.join(bodies)}))",
        "(synth-fun f () E0)",
        *(f"(constraint {it})" for it in examples),
    ]
    return "\n".join([*lines, "(check-synth)\n"])


ENGINES = [*SEEDS, "learned"]


def dimensions(engine: str) -> list[str]:
    """A SemGuS file may have only one function."""
    return [dimension for dimension in DIMENSIONS if engine in SEEDS or dimension != "functions"]


def problem(engine: str, size: Size) -> str:
    return sygus(SEEDS[engine], size) if engine in SEEDS else semgus(size)
