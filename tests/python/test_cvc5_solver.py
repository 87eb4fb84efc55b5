"""`wuldo_sygus.cvc5.Solver`, with the real cvc5."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import cvc5
import pytest
import wuldo_sygus
from cvc5 import Kind
from support import SCRIPTS
from wuldo_sygus import Verdict


class Impatient(cvc5.Solver):  # type: ignore[misc]
    """Fails where cvc5 would search for ever, which nothing could interrupt."""

    may_search = True

    def checkSynth(self) -> Any:
        assert self.may_search, self.answer
        return super().checkSynth()


class Solver(wuldo_sygus.cvc5.Solver, Impatient):
    timeout = None


class Client:
    """A solver, and short ways to make its terms."""

    def __init__(self, solver_class: Any = Solver, **options: str) -> None:
        self.terms = cvc5.TermManager()
        self.solver = solver_class(self.terms)
        for name, value in {"sygus": "true", **options}.items():
            self.solver.setOption(name.replace("_", "-"), value)
        self.solver.setLogic("ALL")
        self.int = self.terms.getIntegerSort()
        self.x, self.start = self.terms.mkVar(self.int, "x"), self.terms.mkVar(self.int, "S")

    def term(self, kind: Any, *operands: Any) -> Any:
        return self.terms.mkTerm(kind, *(self.number(it) for it in operands))

    def number(self, value: Any) -> Any:
        return self.terms.mkInteger(value) if isinstance(value, int) else value

    def call(self, *operands: Any) -> Any:
        return self.term(Kind.APPLY_UF, *operands)

    def function(self, rules: Sequence[Any], params: Sequence[Any] = (), start: Any = None) -> Any:
        params, start = params or [self.x], start or self.start
        grammar = self.solver.mkGrammar(iter(params), [start])
        grammar.addRules(start, map(self.number, rules))
        return self.solver.synthFun("f", iter(params), start.getSort(), grammar)

    def even(self) -> Any:
        return self.function([2, self.term(Kind.ADD, 2, self.start)])

    def require(self, left: Any, right: Any) -> None:
        self.solver.addSygusConstraint(self.term(Kind.EQUAL, left, right))

    def assert_proved(self) -> None:
        self.solver.may_search = False
        result = self.solver.checkSynth()
        self.solver.may_search = True
        assert self.solver.answer.verdict is Verdict.UNREALIZABLE
        assert isinstance(result, cvc5.SynthResult)
        assert (result.hasNoSolution(), result.hasSolution(), result.isUnknown()) == (True, False, False)

    def assert_solved(self, left_because: str = "") -> None:
        """Without a reason, the question must have reached our engines."""
        assert self.solver.checkSynth().hasSolution()
        left = [note for note in self.solver.answer.notes if "left to cvc5" in note and "sooner" not in note]
        assert left_because in left[0] if left_because else not left


def test_it_is_a_solver_that_takes_the_same_arguments() -> None:
    solver = wuldo_sygus.cvc5.Solver()
    assert isinstance(solver, cvc5.Solver)
    assert solver.checkSat().isSat()
    assert solver.answer is None
    assert wuldo_sygus.cvc5.Kind is Kind


def test_no_solution_comes_with_a_cause_a_certificate_and_repairs() -> None:
    client = Client()
    client.solver.timeout = 60
    client.require(client.call(client.even(), 0), 3)
    client.assert_proved()
    answer = client.solver.answer
    assert answer.cause.message == "The grammar makes only even numbers for f(0)."
    assert "(check-sat)" in answer.certificate
    assert any(repair.added and repair.added[0].nonterminal == "S" for repair in answer.repairs)


def test_solutions_are_those_of_cvc5_and_none_is_stale() -> None:
    solutions = []
    for client in Client(cvc5.Solver), Client():
        f = client.function([client.x, 1, client.term(Kind.ADD, client.start, client.start)])
        client.solver.addSygusConstraint(client.term(Kind.GT, client.call(f, 1), 0))
        assert client.solver.checkSynth().hasSolution()
        first = client.solver.getSynthSolution(f)
        assert client.solver.checkSynthNext().hasSolution()
        solutions.append((str(first), str(client.solver.getSynthSolutions([f]))))
    assert solutions[0] == solutions[1]
    client.solver.push(2)
    client.require(client.call(f, 0), -1)
    client.assert_proved()
    for stale in lambda: client.solver.getSynthSolution(f), client.solver.checkSynthNext:
        with pytest.raises(RuntimeError, match="no solution"):
            stale()
    client.solver.pop(2)
    client.assert_solved()
    assert client.solver.getSynthSolution(f).getKind() == Kind.LAMBDA


def test_a_second_question_needs_incremental() -> None:
    client = Client(incremental="false")
    client.require(client.call(client.even(), 0), 3)
    client.assert_proved()
    with pytest.raises(RuntimeError, match="incremental"):
        client.solver.checkSynth()


@pytest.mark.parametrize("name", [None, "", "x", "x_2", "S", "+", "mod", "bvadd", "a b|c)", "2", "é", "shared"])
def test_terms_that_share_a_name_or_have_none_are_told_apart(name: str | None) -> None:
    for is_solvable in True, False:
        client = Client()
        named = [client.int] if name is None else [client.int, name]
        first, second, start = (client.terms.mkVar(*named) for _ in range(3))
        f = client.function([second, client.term(Kind.ADD, start, start)], [first, second], start)
        a, b = (client.solver.declareSygusVar(name or "", client.int) for _ in range(2))
        client.require(client.call(f, a, b), client.term(Kind.MULT, 2, b if is_solvable else a))
        client.assert_solved() if is_solvable else client.assert_proved()


def test_functions_that_share_a_name_are_told_apart() -> None:
    client = Client()
    client.require(client.call(client.even(), 0), 4)
    client.require(client.call(client.function([3]), 0), 3)
    client.assert_solved()


def test_each_occurrence_in_a_production_is_chosen_by_itself() -> None:
    client = Client()
    leaf, wide = client.terms.mkVar(client.int, "L" * 90), client.terms.mkVar(client.int, "S")
    grammar = client.solver.mkGrammar([client.x], [wide, leaf])
    negated = client.term(Kind.NEG, leaf)
    grammar.addRule(wide, client.term(Kind.SUB, negated, negated))
    grammar.addAnyVariable(leaf)
    grammar.addRule(leaf, client.number(1))
    f = client.solver.synthFun("f", [client.x], client.int, grammar)
    y = client.solver.declareSygusVar("y", client.int)
    client.require(client.call(f, y), client.term(Kind.SUB, 1, y))
    client.assert_solved()


def test_deep_and_shared_terms_are_written() -> None:
    client = Client()
    deep, shared = client.number(1), client.number(2)
    for _ in range(1500):
        deep = client.term(Kind.ADD, 2, deep)
    for _ in range(60):
        shared = client.term(Kind.ADD, shared, shared)
    client.require(client.call(client.even(), shared), deep)
    client.assert_proved()


def with_macro(client: Client) -> tuple[Any, Any, Any]:
    twice = client.solver.defineFun("twice", [client.x], client.int, client.term(Kind.ADD, client.x, client.x))
    three = client.solver.defineFun("three", [], client.int, client.number(3))
    return client.call(client.function([2, client.call(twice, client.start)]), 0), 4, three


def with_recursion(client: Client) -> tuple[Any, Any, Any]:
    total = client.terms.mkConst(client.terms.mkFunctionSort([client.int], client.int), "total")
    more = client.term(Kind.ADD, client.x, client.call(total, client.term(Kind.SUB, client.x, 1)))
    client.solver.defineFunRec(total, [client.x], client.term(Kind.ITE, client.term(Kind.LEQ, client.x, 0), 0, more))
    return client.call(client.even(), 0), client.call(total, 3), client.call(total, 2)


def with_an_earlier_solution(client: Client) -> tuple[Any, Any, Any]:
    successor = client.term(Kind.LAMBDA, client.term(Kind.VARIABLE_LIST, client.x), client.term(Kind.ADD, client.x, 1))
    return client.call(client.even(), 0), client.call(successor, 3), client.call(successor, 2)


def with_any_constant(client: Client) -> tuple[Any, Any, Any]:
    grammar = client.solver.mkGrammar([client.x], [client.start])
    grammar.addAnyConstant(client.start)
    f = client.solver.synthFun("f", [client.x], client.int, grammar)
    return client.call(f, 0), 17, client.term(Kind.ADD, client.call(f, 1), 1)


def with_an_assumption(client: Client) -> tuple[Any, Any, Any]:
    y = client.solver.declareSygusVar("y", client.int)
    client.solver.addSygusAssume(client.term(Kind.EQUAL, y, 4))
    return client.call(client.even(), y), y, client.term(Kind.ADD, y, 1)


def with_bit_vectors(client: Client) -> tuple[Any, Any, Any]:
    byte = client.terms.mkBitVectorSort(8)
    x, start = client.terms.mkVar(byte), client.terms.mkVar(byte)
    f = client.function([x, client.term(Kind.BITVECTOR_ADD, start, start)], [x], start)
    low = client.term(client.terms.mkOp(Kind.BITVECTOR_EXTRACT, 2, 0), client.call(f, client.terms.mkBitVector(8, 2)))
    return low, client.terms.mkBitVector(3, 4), client.terms.mkBitVector(3, 5)


def with_strings(client: Client) -> tuple[Any, Any, Any]:
    text = client.terms.mkString
    x, start = (client.terms.mkVar(client.terms.getStringSort()) for _ in range(2))
    f = client.function([x, text('"'), client.term(Kind.STRING_CONCAT, start, start)], [x], start)
    return client.call(f, text("\\u{41}é")), text('\\u{41}é"'), text('Aé"')


def with_reals(client: Client) -> tuple[Any, Any, Any]:
    real = client.terms.mkReal
    x, start = (client.terms.mkVar(client.terms.getRealSort()) for _ in range(2))
    f = client.function([x, real(-1, 3)], [x], start)
    return client.call(f, real(2)), real(-2, 6), real(1, 3)


def with_datatypes(client: Client) -> tuple[Any, Any, Any]:
    constructors = [client.terms.mkDatatypeConstructorDecl("same") for _ in range(2)]
    constructors[1].addSelector("same", client.int)
    sort = client.solver.declareDatatype("same", *constructors)
    box = sort.getDatatype()[1]
    x = client.terms.mkVar(sort)
    f = client.function([client.term(Kind.APPLY_SELECTOR, box[0].getTerm(), x)], [x])
    pair = client.terms.mkTuple([client.call(f, client.term(Kind.APPLY_CONSTRUCTOR, box.getTerm(), 4))])
    return pair, client.terms.mkTuple([client.number(4)]), client.terms.mkTuple([client.number(5)])


def with_arrays(client: Client) -> tuple[Any, Any, Any]:
    sort = client.terms.mkArraySort(client.int, client.int)
    array = client.term(Kind.STORE, client.terms.mkConstArray(sort, client.number(4)), 1, 3)
    return client.call(client.even(), 0), client.term(Kind.SELECT, array, 0), client.term(Kind.SELECT, array, 1)


def with_sequences(client: Client) -> tuple[Any, Any, Any]:
    one = client.solver.simplify(client.term(Kind.SEQ_UNIT, 7))
    lengths = [client.term(Kind.SEQ_CONCAT, one, it) for it in (one, client.terms.mkEmptySequence(client.int))]
    return client.call(client.even(), 0), *(client.term(Kind.SEQ_LENGTH, it) for it in lengths)


@pytest.mark.parametrize(
    "make",
    [
        with_macro,
        with_recursion,
        with_an_earlier_solution,
        with_any_constant,
        with_an_assumption,
        with_bit_vectors,
        with_strings,
        with_reals,
        with_datatypes,
        with_arrays,
        with_sequences,
    ],
)
def test_a_question_keeps_its_meaning(make: Callable[[Client], tuple[Any, Any, Any]]) -> None:
    """Each gives a term, a value that it can have, and one that it cannot."""
    client = Client(arrays_exp="true")
    term, possible, impossible = make(client)
    client.solver.push()
    client.require(term, impossible)
    client.assert_proved()
    client.solver.pop()
    client.require(term, possible)
    client.assert_solved()


def test_an_invariant_is_sought_for_all_states() -> None:
    client = Client()
    boolean, x, after = client.terms.getBooleanSort(), client.x, client.terms.mkVar(client.int, "x")
    invariant = client.solver.synthFun("invariant", [x], boolean)
    begins = client.solver.defineFun("begins", [x], boolean, client.term(Kind.EQUAL, x, 0))
    step = client.solver.defineFun(
        "step", [x, after], boolean, client.term(Kind.EQUAL, after, client.term(Kind.ADD, x, 1))
    )
    small = client.solver.defineFun("small", [x], boolean, client.term(Kind.LT, x, 3))
    client.solver.addSygusInvConstraint(invariant, begins, step, small)
    client.assert_proved()


def test_an_asserted_formula_goes_to_cvc5_alone() -> None:
    client = Client()
    constant = client.terms.mkConst(client.int, "c")
    client.solver.assertFormula(client.term(Kind.EQUAL, constant, 4))
    client.require(client.call(client.even(), 0), constant)
    client.assert_solved("a formula is asserted")


def test_an_option_that_changes_the_question_goes_to_cvc5_alone() -> None:
    client = Client(cegis_sample="trust")
    y = client.solver.declareSygusVar("y", client.int)
    client.require(client.call(client.even(), y), client.term(Kind.ITE, client.term(Kind.EQUAL, y, 987654321), 1, 4))
    client.assert_solved("an option")


def test_a_function_that_was_parsed_is_not_taken_for_a_variable() -> None:
    client = Client()
    client.require(client.call(client.even(), 0), 2)
    symbols = cvc5.SymbolManager(client.terms)
    parser = cvc5.InputParser(client.solver, symbols)
    parser.setStringInput(cvc5.InputLanguage.SYGUS_2_1, "(synth-fun g () Int) (constraint (= g 1))", "text")
    while not (command := parser.nextCommand()).isNull():
        command.invoke(client.solver, symbols)
    client.assert_solved("`g`")


def test_a_grammar_serves_the_other_methods_too() -> None:
    client = Client()
    grammar = client.solver.mkGrammar([], [client.start])
    grammar.addRule(client.start, client.number(7))
    assert isinstance(grammar, cvc5.Grammar)
    assert "(7)" in str(grammar)
    assert client.solver.findSynth(cvc5.FindSynthTarget.ENUM, grammar) == client.number(7)


def test_our_turn_ends_when_cvc5_has_a_solution(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    # Our engines' solvers never answer, so only the cvc5 that gets the user's text can end the wait.
    for name in ("cvc5", "z3"):
        real = f'case "$*" in *--lang=sygus2*) exec "{SCRIPTS}/wuldo-cvc5" "$@";; esac'
        (tmp_path / name).write_text(f"#!/bin/sh\n{real}\nexec /bin/sleep 600\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))

    def ask() -> Any:
        client = Client()
        f, y = client.function([client.x]), client.solver.declareSygusVar("y", client.int)
        client.solver.addSygusConstraint(client.term(Kind.GEQ, client.term(Kind.MULT, client.call(f, y), y), y))
        return client.solver.checkSynth().hasSolution(), client.solver.answer.notes

    # A new thread has a new prover, which sees that PATH.
    with ThreadPoolExecutor() as pool:
        assert pool.submit(ask).result() == (True, ("left to cvc5: it answers sooner than we do",))
