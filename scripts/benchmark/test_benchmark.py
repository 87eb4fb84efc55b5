"""Checks the verdicts and the arithmetic behind the published figures."""

import unittest
from pathlib import Path
from xml.etree import ElementTree

from . import measure, plot, tables, weaken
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

    def test_spacers_verdicts(self) -> None:
        for script, verdict in [
            ("echo '(set-logic HORN) (check-sat)'", PROVED),
            ("echo '(set-logic HORN) (assert false) (check-sat)'", UNKNOWN),
            ("echo '(assert undeclared) (check-sat)'", ERROR),
            ("echo '(check-sat)'; exit 1", NO_INPUT),
        ]:
            self.assertEqual(measure.run_peer(SPACER, shell(script), Path("f"), HANG).verdict, verdict, script)

    def test_the_ratio_counts_only_files_that_both_prove(self) -> None:
        rows = [row(Result(PROVED, 0.01, 30), Result(PROVED, seconds)) for seconds in (0.02, 0.05, 0.9)]
        rows.append(row(Result(PROVED, 0.01, 70), Result(UNKNOWN, 5)))
        self.assertIn("| All | 4 | 4 | 10 ms | 0 | - | 0 | 3 | 50 ms | 5.0 |", tables.summary(rows, 5))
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
