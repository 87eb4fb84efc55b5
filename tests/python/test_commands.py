"""The commands that the wheel installs, with the solvers that come with it."""

from pathlib import Path

import cvc5
import pytest
from support import EVEN, ROOT, SOLVABLE, TRIPLE, run

SAMPLES = ROOT / "tests/samples/wrapper"


def test_both_solvers_are_found() -> None:
    _, cvc5_line, z3_line = run("wuldo-sygus", "-V").stdout.splitlines()
    assert cvc5_line == f"cvc5 {cvc5.__version__}"
    assert z3_line.removeprefix("z3 ")[0].isdigit()


def test_each_solver_does_its_part() -> None:
    assert run("wuldo-sygus", "-", text=TRIPLE).stdout == "proved\n"
    for engine in ("horn", "sygus"):
        assert run("wuldo-sygus", "--timeout", 0, "--engines", engine, "-", text=EVEN).stdout == "infeasible\n"


def test_a_certificate_passes_both_checkers_and_cvc5(tmp_path: Path) -> None:
    problem, proof = ROOT / "sygus-bench/even.sl", tmp_path / "proof.smt2"
    assert run("wuldo-sygus", "--certificate", proof, problem).stdout == "infeasible\n"
    assert run("wuldo-sygus", "verify", problem, proof).stdout == "valid\n"
    assert run("wuldo-check", problem, proof).stdout == "valid\n"
    assert set(run("wuldo-cvc5", "-i", proof).stdout.split()) == {"unsat"}


def test_cvc5_reads_commands_however_they_are_laid_out() -> None:
    text = '(set-logic ALL) ; )\n(declare-const |a)\n| String)(assert (= |a)\n|\n "(;""")) (check-sat)\n(oops)\n(check-sat)'
    result = run("wuldo-cvc5", text=text)
    assert result.stdout.startswith("sat\n(error")
    assert (result.stdout.count("sat\n"), result.returncode) == (1, 1)
    assert run("wuldo-cvc5", text="(set-logic QF_BV)(assert false)(reset)(set-logic LIA)(check-sat)").stdout == "sat\n"
    assert run("wuldo-cvc5", "--no-such-option").returncode == 1


@pytest.mark.parametrize("text", [(SAMPLES / "asked-twice.sl").read_text(), EVEN + "(check-synth)\n"])
@pytest.mark.parametrize("options", [[], ["--print-success"]])
def test_a_second_question_needs_incremental_as_in_cvc5(text: str, options: list[str], tmp_path: Path) -> None:
    # With nothing to meet, cvc5 itself gets to the second question.
    file = tmp_path / "p.sl"
    file.write_text(
        text.replace("(constraint (", "(constraint (and false (").replace("(check-synth)", ")(check-synth)", 1)
    )
    own = run("wuldo-cvc5", *options, file)
    before, error = own.stdout.split("infeasible\n")
    assert error.startswith("(error")
    file.write_text(text)
    for arguments in ([file], ["--lang=sygus2"]):
        ours = run("wuldo-sygus", "--timeout", 0, "--as-cvc5", *options, *arguments, text=text)
        answer = ours.stdout.removeprefix(before).removesuffix(error)
        assert ours.stdout == before + answer + error
        assert answer == "infeasible\n" or (answer.count("define-fun") == 1 and answer.endswith("\n)\n"))
        assert ours.returncode == own.returncode == 1


def test_with_incremental_both_questions_are_answered() -> None:
    result = run("wuldo-sygus", "--as-cvc5", "-i", "--lang=sygus2", text=EVEN + "(check-synth)\n")
    assert (result.stdout, result.returncode) == ("infeasible\ninfeasible\n", 0)


@pytest.mark.parametrize(
    ("name", "option"),
    [("reset", "-i"), ("bare-push", "-i"), ("harmless-options", "--full-sygus-verify"), ("quick-fail", "-q")],
)
def test_the_wrapper_helps_the_newest_cvc5_too(name: str, option: str) -> None:
    result = run("wuldo-sygus", "--timeout", 0, "--as-cvc5", option, SAMPLES / f"{name}.sl")
    assert (result.stdout.splitlines()[-1], result.returncode) == ("infeasible", 0)


def test_cvc5_solves_beside_us() -> None:
    assert "(+ 2 2)" in run("wuldo-sygus", "--solve", "--engines", "range", "-", text=SOLVABLE).stdout
