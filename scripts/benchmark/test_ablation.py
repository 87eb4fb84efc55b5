"""Checks which runs an ablation makes and how it counts them, and the problems of the scaling table."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from . import ablation, grow, tables, weaken
from .ablation import Enough, Problem
from .measure import PROVED, SOLVED, UNKNOWN, Result

SCRIPT = Path(__file__).resolve().parent.parent / "ablate"
# Each problem lists the engines or methods that can decide it. The first that is on does.
PRODUCT = """
import json, os, sys
engines, off = sys.argv[sys.argv.index("--engines") + 1].split(","), os.environ.get("WULDO_SYGUS_WITHOUT")
if engines == ["?"] or off == "?":
    sys.exit("[possible values: range, table, search]\\nswitch: trees\\nswitch: spans\\nswitch: idle")
with open(sys.argv[0] + ".log", "a") as log:
    print(off, *engines, file=log)
for name in open(sys.argv[-1]).read().split():
    if name in engines:
        sys.exit(print(json.dumps({"verdict": "unrealizable", "engine": name})))
    if name in ("trees", "spans") and name != off:
        print("used:", name, file=sys.stderr)
        sys.exit(print(json.dumps({"verdict": "realizable", "engine": "search"})))
print(json.dumps({"verdict": "unknown"}))
"""
PROBLEMS = {
    "a/1.sl": ("range table", "unrealizable"),
    "a/2.sl": ("table", "unrealizable"),
    "a/3.sl": ("trees", "realizable"),
    "b/4.sl": ("trees spans", "realizable"),
    "b/5.sl": ("", "realizable"),
    "b/6.sl": ("spans", "open"),
}


class AblationTest(unittest.TestCase):
    def test_a_switch_is_tried_once_on_each_problem_that_used_it(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            root, product = Path(folder, "set"), Path(folder, "product")
            for name, (text, _) in PROBLEMS.items():
                (root / name).parent.mkdir(parents=True, exist_ok=True)
                (root / name).write_text(text)
            (root / "expected.tsv").write_text("".join(f"{name}\t{it[1]}\n" for name, it in PROBLEMS.items()))
            product.write_text(PRODUCT)
            flags = ["--product", f"{sys.executable} {product}", "--output", folder, "--timeout", "500", "--resume"]
            for _ in range(2):
                printed = subprocess.check_output([SCRIPT, root, *flags], text=True, stderr=subprocess.DEVNULL)
                self.assertIn("4 of 5 problems", printed)
                self.assertIn("| `range` | 1 | 1 | 0 | - |\n| `table` | 1 | 1 | 1 | set/a 1 |\n", printed)
                self.assertIn("| `trees` | 2 | 2 | 1 | set/a 1 |\n| `spans` | 0 | 0 | 0 | - |\n", printed)
                self.assertEqual(len(Path(folder, "product.log").read_text().splitlines()), 5 + 4)
            self.assertIn(f"trees\t{root / 'a/3.sl'}\t", Path(folder, "losses.tsv").read_text())

    def test_a_switch_is_left_once_it_has_lost_enough(self) -> None:
        users = [Problem(Path(f"{family}{number}"), family, SOLVED) for family in "abc" for number in range(4)]
        everywhere = ablation.effect("switch", users, lambda _: True, Enough(families=2, files=3))
        self.assertEqual([str(it.file) for it in everywhere.lost], ["a0", "b0"])
        in_one = ablation.effect("switch", users, lambda it: it.family == "b", Enough(families=2, files=3))
        self.assertEqual((in_one.users, in_one.tried, len(in_one.lost)), (12, 11, 3))


class ScalingTest(unittest.TestCase):
    def test_each_dimension_grows_alone(self) -> None:
        def counts(engine: str, size: grow.Size) -> list[int]:
            commands = weaken.parse(grow.problem(engine, size))
            functions = [it for it in commands if it[0] == "synth-fun"]
            examples = sum(it[0] == "constraint" for it in commands) - len(functions)
            if engine in grow.SEEDS:
                return [examples, len(functions[0][2]), len(functions[0][4]), len(functions)]
            return [examples, len(commands[1][1][0][1]), len(commands[0][1]), len(functions)]

        for engine in grow.ENGINES:
            for dimension in grow.dimensions(engine):
                pairs = zip(counts(engine, grow.Size()), counts(engine, grow.Size(**{dimension: 10})), strict=True)
                grown = [name for name, (old, new) in zip(grow.DIMENSIONS, pairs, strict=True) if new >= old + 9]
                self.assertEqual(grown, [dimension], engine)

    def test_growth_beyond_the_factor_stands_out(self) -> None:
        small = Result(PROVED, 0.01, 20)
        growths = [tables.Growth("far", "step", small, it) for it in (Result(PROVED, 0.3, 40), Result(UNKNOWN, 1, 20))]
        table = tables.scaling(growths, 10)
        self.assertIn("| 10 ms | 300 ms | **30.0** | 20 MB | 40 MB | 2.0 |", table)
        self.assertIn("| 10 ms | 1000 ms (unknown) | - |", table)
