"""Checks the verdicts and the arithmetic behind the published figures."""

import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from . import measure, plot, tables, weaken
from .journal import Journal
from .measure import CVC5, ERROR, NO_INPUT, PRODUCT, PROVED, SOLVED, SPACER, UNKNOWN, Repair, Result, Row

HANG = 500  # Only a hang takes this many seconds.


def shell(script: str) -> list[str]:
    return ["sh", "-c", script]


def row(ours: Result, theirs: Result) -> Row:
    return Row("folder", "other", Path("folder/problem.sl"), {PRODUCT: ours, SPACER: theirs})


class BenchmarkTest(unittest.TestCase):
    def test_the_products_verdicts(self) -> None:
        for script, limit, verdict in [
            ("""echo '{"verdict": "unrealizable"}'""", HANG, PROVED),
            ("""echo '{"verdict": "realizable"}'""", HANG, SOLVED),
            ("""echo '{"verdict": "error"}'""", HANG, ERROR),
            ("echo garbage", HANG, ERROR),
            ("""echo '{"verdict": "unrealizable"}'; sleep 600""", 0.01, UNKNOWN),
        ]:
            self.assertEqual(measure.run_product(shell(script), Path("f"), limit).verdict, verdict, script)

    def test_spacer_proves_examples_unrealizable_from_their_clauses(self) -> None:
        def problem(productions: str, *constraints: str) -> str:
            function = f"(synth-fun f ((x Int)) Int ((S Int) (C Int)) ((S Int ({productions})) (C Int (2))))"
            return (
                "(define-fun twice ((a Int)) Int (* 2 a))"
                + function
                + "".join(f"(constraint {it})" for it in constraints)
            )

        for text, verdict in [
            (problem("x (+ S C)", "(= (f 1) 3)", "(= 5 (f 2))"), PROVED),
            (problem("x (+ S C)", "(= (f 1) 3)", "(= 4 (f 2))"), UNKNOWN),
            (problem("(twice x)", "(= (f (- 1)) (- 2))"), UNKNOWN),
            (problem("(twice x)", "(= (f (- 1)) 2)"), PROVED),
            # One constant serves all examples.
            (problem("(Constant Int)", "(= (f 1) 3)", "(= (f 2) 4)"), PROVED),
            (problem("(Constant Int)", "(= (f 1) 3)", "(= (f 2) 3)"), UNKNOWN),
            (problem("undeclared", "(= (f 1) 3)"), ERROR),
            (problem("x", "(> (f 1) 3)"), NO_INPUT),
            (problem("x", "(= (f (f 1)) 3)"), NO_INPUT),
            ("(declare-var y Int)" + problem("x", "(= (f 1) 3)"), NO_INPUT),
            ("", NO_INPUT),
        ]:
            result = measure.run_peer(measure.PEERS[SPACER], shell(f"echo '{text}'"), Path("f"), HANG)
            self.assertEqual(result.verdict, verdict, text)

    def test_mistakes_and_twins_are_counted_by_their_labels(self) -> None:
        def labelled(label: str, ours: Result, theirs: str, offers: int = 0) -> Row:
            return Row("set", "other", Path("f"), {PRODUCT: ours, CVC5: Result(theirs)}, Repair(0, 1, offers), label)

        rows = [labelled(PROVED, Result(PROVED, number / 100), UNKNOWN, number % 2) for number in range(1, 11)]
        rows += [labelled(PROVED, Result(UNKNOWN), PROVED), labelled(PROVED, Result(UNKNOWN), NO_INPUT)]
        rows += [labelled(SOLVED, Result(SOLVED, 0.007), SOLVED), labelled(SOLVED, Result(UNKNOWN), PROVED)]
        summary = tables.summary(rows, 5, mistakes=["set"])
        self.assertIn("| All | 12 | 10 | 55 ms | 90 ms | 5 | 11 | 1 | 2 | 1 | 7 ms | 1 |", summary)
        self.assertEqual(summary.count("contradict"), 1)

    def test_labels_may_lie_further_up(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            files = [Path(folder, "set", name) for name in ("a.sl", "b.sl", "c.sl", "d.sl")]
            files[0].parent.mkdir()
            for file in files:
                file.touch()
            Path(folder, "expected.tsv").write_text("set/a.sl\tunrealizable\twhy\nset/b.sl\trefuted\nset/c.sl\topen\n")
            self.assertEqual(measure.labels_of(files[0].parent), {files[0]: PROVED, files[1]: SOLVED})

    def test_a_saved_run_is_taken_over_only_for_the_same_program_and_limit(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path, file = Path(folder, "runs.jsonl"), Path(__file__)
            Journal(path, resume=True).get(["sh"], file, 5, lambda: {"run": 1})
            path.write_text(path.read_text() + '{"key": ["cut sho')
            journal = Journal(path, resume=True)
            runs = [
                journal.get([it], file, limit, lambda: {"run": 2}) for it, limit in [("sh", 5), ("sh", 6), ("z3", 5)]
            ]
            self.assertEqual([it["run"] for it in runs], [1, 2, 2])
            self.assertEqual(Journal(path, resume=True).get(["z3"], file, 5, dict), {"run": 2})
            self.assertEqual(Journal(path, resume=False).get(["sh"], file, 5, dict), {})

    def test_the_ratio_counts_only_files_that_both_prove(self) -> None:
        rows = [row(Result(PROVED, 0.01, 30), Result(PROVED, seconds)) for seconds in (0.02, 0.05, 0.9)]
        rows.append(row(Result(PROVED, 0.01, 70), Result(UNKNOWN, 5)))
        self.assertIn("| All | 4 | 4 | 10 ms | 0 | - | 0 | 3 | 50 ms | 5.0 | 2.0 |", tables.summary(rows, 5))
        self.assertIn("70 MB", tables.summary(rows, 5))
        self.assertEqual(len(ElementTree.fromstring(plot.cactus(rows, 5)).findall("{*}circle")), 7)

    def test_a_contradiction_is_reported(self) -> None:
        self.assertIn("contradict", tables.summary([row(Result(SOLVED, 1), Result(PROVED, 1))], 5))

    def test_a_set_has_a_line_for_each_track_beside_cvc5(self) -> None:
        def track(path: str, ours: str, theirs: str) -> Row:
            file = Path("comp", path)
            results = {PRODUCT: Result(ours, 0.002), CVC5: Result(theirs, 0.02)}
            return Row("comp", tables.family(Path("comp"), file), file, results)

        rows = [track("2017/Inv_Track/a.sl", SOLVED, SOLVED), track("lib/Inv_Track/x/b.sl", UNKNOWN, SOLVED)]
        summary = tables.summary([*rows, track("lib/PBE_BV_Track/c.sl", PROVED, UNKNOWN)], 2)
        self.assertIn("| Inv | 2 | 0 | - | 1 | 2 ms | 1 | 0 | 2 | 20 ms | 1 |\n| PBE BV | 1 | 1 | 2 ms |", summary)

    def test_only_short_repairs_count(self) -> None:
        for output, productions in [('{"repair": {"added": [1, 2]}}', 2), ("{}", 0)]:
            self.assertEqual(measure.run_repair(shell(f"echo '{output}'"), Path("f"), HANG).productions, productions)
        rows = [Row("set", "other", Path("f"), {PRODUCT: Result(PROVED)}, Repair(added, 1)) for added in (0, 3, 4)]
        self.assertIn("| 0 | 1 | 1000 ms |\n", tables.summary(rows, 2))

    def test_each_weakening_leaves_one_kind_of_thing_out(self) -> None:
        def problem(productions: str) -> str:
            return f'(synth-fun f ((x Int) (y Int)) Int ((S Int)) ((S Int ({productions}))))\n(echo ";) y")\n'

        expected = {
            "no-parameter": problem("x 0 (- 1) (+ S S) (* S S)"),
            "no-constant": problem("x y 0 (+ S S) (* S S)"),
            "half-the-operators": problem("x y 0 (- 1) (+ S S)"),
        }
        self.assertEqual(weaken.variants(problem("x y 0 (- 1) (+ S S) (* S S)")), expected)
        self.assertEqual(weaken.variants(problem("x") + "(synth-fun g () Int)"), {})
