"""The wheel's program and package with real time limits, where the tests in Rust count steps on a debug build."""

import json

import pytest
from support import ROOT, run

EXPECTED = dict(line.split("\t") for line in (ROOT / "sygus-bench/expected.tsv").read_text().splitlines())


@pytest.mark.parametrize("name", EXPECTED)
def test_each_problem_of_the_bench_gets_its_verdict(name: str) -> None:
    answer = json.loads(run("wuldo-sygus", "--json", "--timeout", 120, ROOT / "sygus-bench" / name).stdout)
    assert answer["verdict"] == EXPECTED[name], answer


def test_a_loop_of_positive_and_negative_examples_agrees_with_spacer() -> None:
    result = run("python", ROOT / "scripts/ask-loop", "--tasks", "conjunctions", "--negatives", 5, "--timeout", 60)
    assert result.returncode == 0, result.stderr
    rows = [line.strip("| ").split(" | ") for line in result.stdout.splitlines() if line.startswith("| all")]
    assert rows[0][1] == "unrealizable"
    assert len(rows) > 1
    assert [row[-1] for row in rows] == ["0"] * len(rows), "Spacer left questions open"
