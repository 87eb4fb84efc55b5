"""Problems that ask for the fewest of some operators."""

from .weaken import Expression, is_literal, operator, parse, show


def operators_in(production: Expression) -> int:
    if isinstance(production, str) or is_literal(production) or operator(production) is None:
        return 0
    return 1 + sum(map(operators_in, production[1:]))


def fewest_operators(text: str) -> str | None:
    """The SyGuS 2 problem, in which each production weighs as much as it has operators. None if a grammar is absent."""
    commands = parse(text)
    weights = []
    for position, command in enumerate(commands):
        if isinstance(command, list) and command[0] == "synth-fun":
            if len(command) != 6:
                return None
            weights.append(f"(_ weight {show(command[1])})")
            command[5] = [
                [*rule[:2], [["!", it, ":weight", str(operators_in(it))] for it in rule[2]]] for rule in command[5]
            ]
        elif command == ["check-synth"]:
            commands[position] = f"(optimize-synth ((! (+ 0 {' '.join(weights)}) :min)))"
    return "".join(f"{show(command)}\n" for command in commands)


def maximum(count: int) -> str:
    """The largest of so many integers, with the fewest `ite`s. A guard may be any formula of linear arithmetic."""
    names = [f"x{number}" for number in range(1, count + 1)]
    call = f"(largest {' '.join(names)})"
    return "\n".join(
        [
            "(set-logic LIA)",
            f"(synth-fun largest ({' '.join(f'({name} Int)' for name in names)}) Int ((N Int) (B Bool))",
            f"  ((N Int ({' '.join(names)} 0 1 (+ N N) (- N N) (! (ite B N N) :weight 1)))",
            "   (B Bool ((<= N N) (and B B) (not B)))))",
            *(f"(declare-var {name} Int)" for name in names),
            *(f"(constraint (>= {call} {name}))" for name in names),
            f"(constraint (or {' '.join(f'(= {call} {name})' for name in names)}))",
            "(optimize-synth ((! (_ weight largest) :min)))\n",
        ]
    )
