"""Runs the real BenchExec on our definition, with the program that the Rust tests have built."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]
BUILT = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "debug"


def run_benchexec(*options: str) -> dict[str, dict[str, str]]:
    """The columns of each file. Containers and most limits need privileges, so they are off."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-B", "-m", "benchexec.benchexec", str(ROOT / "scripts/benchmark/benchexec.xml")]
        command += ["--no-container", "--timelimit=-1", "--memorylimit=-1", "--limitCores=-1", "--walltimelimit=500"]
        command += ["--tool-directory", str(BUILT), "--outputpath", f"{folder}/", "--no-compress-results", *options]
        environment = {**os.environ, "PYTHONPATH": str(ROOT / "scripts")}
        run = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        if run.returncode != 0:
            raise AssertionError(run.stdout + run.stderr)
        results = ElementTree.parse(next(Path(folder).glob("*.xml")))
    return {
        Path(task.attrib["name"]).name: {column.attrib["title"]: column.get("value", "") for column in task}
        for task in results.iter("run")
    }


class BenchExecTest(unittest.TestCase):
    def test_each_triple_gets_its_expected_verdict(self) -> None:
        lines = (ROOT / "sygus-bench/expected.tsv").read_text(encoding="utf-8").splitlines()
        verdicts = dict(line.split("\t") for line in lines)
        expected = {name: str(verdict == "proved").lower() for name, verdict in verdicts.items() if ".uls" in name}
        results = run_benchexec("--rundefinition", "decide", "--tasks", "triples")
        self.assertEqual({name: columns["status"] for name, columns in results.items()}, expected)
        self.assertTrue(all(columns["engine"] for columns in results.values() if columns["status"] == "true"))

    def test_the_columns_of_a_repair(self) -> None:
        from benchexec.tools.template import BaseTool2  # type: ignore[import-untyped]

        from .benchexec_tool import Tool

        tool, task = Tool(), BaseTool2.Task.with_files([str(ROOT / "sygus-bench/even.sl")])
        command = tool.cmdline(str(BUILT / "wuldo-sygus"), ["--repair"], task, BaseTool2.ResourceLimits())
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        output = BaseTool2.RunOutput(["a warning\n", printed])
        self.assertEqual(tool.get_value_from_output(output, "verdict"), "unrealizable")
        self.assertEqual(tool.get_value_from_output(output, "repair"), "1")
        self.assertTrue(tool.get_value_from_output(output, "cause"))
        self.assertIsNone(tool.get_value_from_output(output, "solution"))
