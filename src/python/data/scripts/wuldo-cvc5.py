#!python
"""A command line for PyPI's cvc5, which is only a library. wuldo-sygus runs it if PATH has no cvc5."""

import re
import signal
import sys
from collections.abc import Iterable, Iterator

import cvc5

USAGE = "usage: wuldo-cvc5 [--OPTION[=VALUE]]... [FILE], with the options of cvc5"
SHORT_OPTIONS = {"i": "incremental", "L": "lang", "m": "produce-models", "q": "quiet", "s": "seed", "v": "verbose"}
MARKS = re.compile(r'[()"|;\n]')
CLOSING = {'"': '"', "|": "|", ";": "\n"}


def parse_arguments(arguments: list[str]) -> tuple[list[tuple[str, str]], str]:
    """The options with their values, and the file."""
    options, files, rest = [], [], iter(arguments)
    catalogue = cvc5.Solver(cvc5.TermManager())
    for argument in rest:
        if argument.startswith("--"):
            name, _, value = argument[2:].partition("=")
        elif argument.startswith("-") and argument != "-":
            name, value = SHORT_OPTIONS.get(argument[1], argument), argument[2:]
        else:
            files.append(argument)
            continue
        if name in ("version", "-V", "help", "-h"):
            print(f"cvc5 {cvc5.__version__}" if name in ("version", "-V") else USAGE)
            sys.exit()
        if name.startswith("no-") and not value:
            name, value = name[3:], "false"
        elif not value:
            is_switch = name in ("quiet", "verbose") or catalogue.getOptionInfo(name)["type"] is bool
            value = "true" if is_switch else next(rest, "")
        options.append(("lang" if name == "input-language" else name, value))
    if len(files) > 1:
        raise RuntimeError(USAGE)
    return options, files[0] if files else "-"


def whole_commands(lines: Iterable[str]) -> Iterator[str]:
    """Each command as soon as its line is there. cvc5's own reader would wait for a full buffer."""
    pending: list[str] = []
    depth, awaited = 0, ""
    for line in lines:
        start = 0
        for mark in MARKS.finditer(line):
            if awaited:
                awaited = "" if mark[0] == awaited else awaited
                continue
            awaited = CLOSING.get(mark[0], "")
            depth += (mark[0] == "(") - (mark[0] == ")")
            if mark[0] == ")" and depth <= 0:
                yield "".join(pending) + line[start : mark.end()]
                pending, start = [], mark.end()
        pending.append(line[start:])
    yield "".join(pending)


def run(options: list[tuple[str, str]], file: str) -> int:
    settings = dict(options)
    is_sygus = settings.get("lang", "auto").startswith("sygus") or (
        settings.get("lang", "auto") == "auto" and file.endswith((".sl", ".sy"))
    )
    language = cvc5.InputLanguage.SYGUS_2_1 if is_sygus else cvc5.InputLanguage.SMT_LIB_2_6
    # The library leaves this limit to its caller, and no Python code runs during a search.
    signal.setitimer(signal.ITIMER_REAL, int(settings.get("tlimit", 0)) / 1000)
    terms = cvc5.TermManager()
    solver, symbols = cvc5.Solver(terms), cvc5.SymbolManager(terms)

    def configure() -> None:
        for name, value in [("incremental", "false"), ("sygus", str(is_sygus).lower()), *options]:
            solver.setOption(name, value)

    configure()
    parser = cvc5.InputParser(solver, symbols)
    for text in whole_commands(sys.stdin) if file == "-" else [None]:
        if text is None:
            parser.setFileInput(language, file)
        else:
            parser.setStringInput(language, text, "<stdin>")
        while not (command := parser.nextCommand()).isNull():
            reply = command.invoke(solver, symbols)
            if reply:
                print(reply, end="", flush=True)
            if reply.startswith("(error") or command.getCommandName() == "exit":
                return int(reply.startswith("(error"))
            if command.getCommandName() == "reset":
                configure()
                if text is not None:
                    # The old symbols would bring their logic to the next input.
                    symbols = cvc5.SymbolManager(terms)
                    parser = cvc5.InputParser(solver, symbols)
                    break
    return 0


def main() -> int:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        return run(*parse_arguments(sys.argv[1:]))
    except (RuntimeError, ValueError) as error:
        message = str(error).replace('"', '""')
        print(f'(error "{message}")', flush=True)
        return 1


if __name__ == "__main__":
    sys.exit(main())
