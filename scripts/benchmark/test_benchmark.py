"""Checks the verdicts and the arithmetic behind the published figures."""

import unittest
from pathlib import Path
from xml.etree import ElementTree

from . import measure, plot, tables
from .measure import ERROR, NO_INPUT, PRODUCT, PROVED, SOLVED, SPACER, UNKNOWN, Result, Row


def shell(script: str) -> list[str]:
    return ["sh", "-c", script]


def row(ours: Result, theirs: Result) -> Row:
    return Row("folder", Path("folder/problem.sl"), {PRODUCT: ours, SPACER: theirs})


class BenchmarkTest(unittest.TestCase):
    def test_the_products_verdicts(self) -> None:
        for script, limit, verdict in [
            ("""echo '{"verdict": "unrealizable"}'""", 60, PROVED),
            ("""echo '{"verdict": "realizable"}'""", 60, SOLVED),
            ("""echo '{"verdict": "error"}'""", 60, ERROR),
            ("echo garbage", 60, ERROR),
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
            self.assertEqual(measure.run_peer(SPACER, shell(script), Path("f"), 60).verdict, verdict, script)

    def test_the_ratio_counts_only_files_that_both_prove(self) -> None:
        rows = [row(Result(PROVED, 0.01, 30), Result(PROVED, seconds)) for seconds in (0.02, 0.05, 0.9)]
        rows.append(row(Result(PROVED, 0.01, 70), Result(UNKNOWN, 5)))
        self.assertIn("| folder (4) | 3 | 5.0 | 70 MB |", tables.summary(rows, 5))
        self.assertEqual(len(ElementTree.fromstring(plot.cactus(rows, 5)).findall("{*}circle")), 7)

    def test_a_contradiction_is_reported(self) -> None:
        self.assertIn("contradict", tables.summary([row(Result(SOLVED, 1), Result(PROVED, 1))], 5))
