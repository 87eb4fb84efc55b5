"""`wuldo_sygus.Prover` and its answers."""

import doctest
import gc
import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import wuldo_sygus
from support import EVEN, ROOT, SOLVABLE, TRIPLE, assert_ended, descendants, run, wait_until
from wuldo_sygus import Addition, Error, Prover, Verdict


@pytest.fixture
def hanging(tmp_path: Path) -> Path:
    """A solver that never answers. Once it runs, there is a file `started` beside it."""
    solver = tmp_path / "hanging"
    solver.write_text(f'#!/bin/sh\n: >"{tmp_path}/started"\nexec /bin/sleep 600\n')
    solver.chmod(0o755)
    return solver


def test_the_package_is_the_installed_one_and_is_typed() -> None:
    assert ROOT not in Path(wuldo_sygus.__file__).parents
    assert Path(wuldo_sygus.__file__).with_name("py.typed").exists()


def test_the_examples_of_the_manual_hold() -> None:
    for results in doctest.testmod(wuldo_sygus), doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False):
        assert results.attempted > 0
        assert results.failed == 0


def test_a_proof_comes_with_its_evidence() -> None:
    answer = Prover(None).decide(EVEN)
    assert answer.verdict is Verdict.UNREALIZABLE
    assert answer.cause
    assert answer.cause.kind == "congruence"
    assert set(run("wuldo-cvc5", "-i", text=answer.certificate or "").stdout.split()) == {"unsat"}
    assert (answer.solution, answer.repair, answer.repairs) == (None, None, ())
    assert pickle.loads(pickle.dumps(answer)) == answer


def test_the_other_verdicts() -> None:
    with Prover(None) as prover:
        solved = prover.decide(SOLVABLE)
        assert (solved.verdict.value, solved.certificate) == ("realizable", None)
        assert solved.solution == "(\n(define-fun f ((x Int)) Int (+ 2 2))\n)"
        assert prover.decide(TRIPLE).verdict is Verdict.PROVED
        refuted = prover.decide(TRIPLE.replace("(> x 0)", "true"))
        assert refuted.verdict is Verdict.REFUTED
        assert "Program:" in refuted.explanation


def test_an_answer_explains_itself() -> None:
    answer = Prover(None).decide(EVEN.replace("(f 0)", "(|<f>| 0)").replace(" f ", " |<f>| "))
    assert str(answer).startswith("unrealizable\nThe grammar makes only even numbers for ")
    assert "only even numbers" in answer._repr_html_()
    assert "&lt;f&gt;" in answer._repr_html_()


def test_a_repair_can_be_decided_again() -> None:
    prover = Prover(60, repairs=True)
    answer = prover.decide(EVEN)
    assert answer.repair == answer.repairs[0]
    repair = next(repair for repair in answer.repairs if repair.kind == "production")
    assert repair.added in [(Addition("f", "S", odd),) for odd in ("1", "3")]
    assert prover.decide(repair.text).verdict is Verdict.REALIZABLE


def test_an_optimum_comes_with_its_proof() -> None:
    seven = "(synth-fun f () Int ((S Int)) ((S Int (1 3 (+ S S))))) (constraint (= f 7)) (check-synth)"
    smallest = Prover(None, minimize=True).decide(seven)
    assert (smallest.objectives, smallest.optimal, smallest.lower_bound) == (("5",), True, None)
    assert set(run("wuldo-cvc5", "-i", text=smallest.certificate or "").stdout.split()) == {"unsat"}
    weighted = "(declare-weight w)" + seven.replace("(1 3", "(1 (! 3 :w 1)")
    lightest = Prover(None).decide(weighted.replace("(check-synth)", "(optimize-synth ((! (_ w f) :min)))"))
    assert (lightest.verdict, lightest.objectives, lightest.optimal) == (Verdict.REALIZABLE, ("0",), True)
    plain = Prover(None).decide(seven)
    assert (plain.objectives, plain.optimal) == ((), False)


def test_an_error_has_its_place_and_spares_the_prover() -> None:
    prover = Prover(None)
    with pytest.raises(Error, match="problem:3:17: ") as raised:
        prover.decide(EVEN.replace("(f 0)", "(g 0)"))
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (copy.line, copy.column) == (3, 17)
    with pytest.raises(Error, match="summaries:1:"):
        prover.load_summaries("(")
    with pytest.raises(TypeError):
        prover.decide(EVEN.encode())  # type: ignore[arg-type]
    assert prover.decide(EVEN).verdict is Verdict.UNREALIZABLE


def test_a_missing_solver_is_an_error() -> None:
    with pytest.raises(Error, match="cvc5 is missing") as raised:
        Prover(1, cvc5="./nothing", z3="./nothing").decide(TRIPLE)
    assert raised.value.line is None


@pytest.mark.parametrize("timeout", [0, -1, float("nan")])
def test_a_timeout_must_be_positive(timeout: float) -> None:
    with pytest.raises(ValueError, match="positive"):
        Prover(timeout)


def test_summaries_outlast_the_process() -> None:
    with Prover(None) as prover:
        summaries = prover.decide(EVEN).summaries or ""
        prover.load_summaries(summaries.replace("2) 0)", "2) 1)"))
        prover.close()
        assert any("summar" in note for note in prover.decide(EVEN).notes)


def test_a_kept_prover_keeps_its_process_and_solver_and_leaves_neither() -> None:
    gc.collect()
    others, prover = descendants(os.getpid()), Prover(None)
    prover.decide(TRIPLE)
    first = descendants(os.getpid()) - others
    assert len(first) > 1
    assert prover.decide(TRIPLE.replace("(> x 0)", "(> x 1)")).verdict is Verdict.PROVED
    assert descendants(os.getpid()) - others == first
    del prover
    assert_ended(first)


def test_the_time_runs_out(hanging: Path) -> None:
    answer = Prover(0.3, cvc5=hanging, z3=hanging).decide(TRIPLE)
    assert (answer.verdict, answer.notes[-1]) == (Verdict.UNKNOWN, "the time ran out")


CLIENT = """
import os, signal, sys, threading, time, wuldo_sygus
signal.signal(signal.SIGINT, signal.default_int_handler)
solver, triple, even = sys.argv[1:]
def report():
    while not os.path.exists(os.path.dirname(solver) + "/started"):
        time.sleep(0.01)
    print("another thread runs", flush=True)
threading.Thread(target=report).start()
prover = wuldo_sygus.Prover(None, cvc5=solver, z3=solver)
try:
    prover.decide(triple)
except KeyboardInterrupt:
    print(prover.decide(even).verdict, flush=True)
    input()
"""


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_gil_is_free_and_a_signal_leaves_no_process(ending: int, hanging: Path) -> None:
    words = [sys.executable, "-c", CLIENT, str(hanging), TRIPLE, EVEN]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as client:
        assert client.stdout
        assert client.stdout.readline() == "another thread runs\n"
        wait_until(lambda: len(descendants(client.pid)) > 2)
        working = descendants(client.pid)
        client.send_signal(ending)
        assert_ended(working)
        assert client.communicate("\n")[0] == ("unrealizable\n" if ending == signal.SIGINT else "")


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_leaves_the_parents_process_alone() -> None:
    with Prover(None) as prover:
        prover.decide(EVEN)
        before = descendants(os.getpid())
        if (child := os.fork()) == 0:
            try:
                verdict = prover.decide(SOLVABLE).verdict
                prover.close()
                os._exit(int(verdict is not Verdict.REALIZABLE))
            finally:
                os._exit(2)
        assert os.waitpid(child, 0)[1] == 0
        assert prover.decide(EVEN).verdict is Verdict.UNREALIZABLE
        assert descendants(os.getpid()) == before
