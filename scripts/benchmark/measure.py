"""Runs one tool on one file."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import horn

PRODUCT, CVC5, SPACER = "wuldo-sygus", "cvc5", "Spacer"
PROVED, SOLVED, UNKNOWN, ERROR, NO_INPUT = "proved", "solved", "unknown", "error", "no-input"
VERDICTS = {"unrealizable": PROVED, "proved": PROVED, "realizable": SOLVED, "refuted": SOLVED, "unknown": UNKNOWN}
TRANSLATION_SECONDS = 60.0
EXTENSIONS = {".sl", ".sy", ".sem", ".uls"}


@dataclass(frozen=True)
class Peer:
    command: list[str]
    # By how the output starts.
    verdicts: dict[str, str]
    # For a peer that reads no SyGuS.
    encode: Callable[[str], str] | None = None


PEERS = {
    CVC5: Peer(["cvc5", "--lang=sygus2"], {"infeasible": PROVED, "fail": UNKNOWN, "(error": ERROR, "(": SOLVED}),
    # `unsat` only says that these clauses, for these examples, yield no proof.
    SPACER: Peer(
        ["z3", "-smt2", "fp.engine=spacer"], {"sat": PROVED, "unsat": UNKNOWN, "unknown": UNKNOWN}, horn.clauses
    ),
}


@dataclass(frozen=True)
class Result:
    verdict: str
    seconds: float = 0.0
    megabytes: float = 0.0


@dataclass(frozen=True)
class Repair:
    # Of the likeliest repair that adds productions; 0 if there is none.
    productions: int
    seconds: float
    # Repairs of any kind.
    offers: int = 0


@dataclass(frozen=True)
class Row:
    set: str
    family: str
    file: Path
    results: dict[str, Result]
    repair: Repair | None = None
    # The verdict that `expected.tsv` gives.
    label: str | None = None

    def is_disputed(self) -> bool:
        return {PROVED, SOLVED} <= {self.label, *(result.verdict for result in self.results.values())}


@dataclass(frozen=True)
class Run:
    output: str
    errors: str
    succeeded: bool
    seconds: float
    megabytes: float


def problems_in(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    return sorted(file for file in path.rglob("*") if file.suffix in EXTENSIONS and file.is_file())


def execute(command: list[str], limit: float) -> Run:
    """Runs the command in a process group of its own, which is killed after `limit` seconds."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, start_new_session=True
        )

        def kill() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        timer = threading.Timer(limit, kill)
        timer.start()
        try:
            # Popen.wait would poll, and does not tell the memory.
            _, process.returncode, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
        except KeyboardInterrupt:
            kill()
            raise
        finally:
            timer.cancel()
        output.seek(0)
        errors.seek(0)
        # The largest of the process and those it waited for. Linux reports at least our own size at the fork.
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        printed, said = (stream.read().decode(errors="replace") for stream in (output, errors))
        return Run(printed, said, process.returncode == 0, seconds, megabytes)


def build_product(root: Path) -> list[str]:
    if subprocess.run([root / "scripts/run", "--version"], stdout=sys.stderr, check=False).returncode != 0:
        sys.exit("bench: the build failed")
    return [str(Path(os.environ.get("CARGO_TARGET_DIR", root / "target")) / "release/wuldo-sygus")]


def labels_of(folder: Path) -> dict[Path, str]:
    """The verdicts that `expected.tsv` gives for the problems in the folder. It may lie in a folder above."""
    for root in (folder, *folder.resolve().parents):
        if (root / "expected.tsv").is_file():
            lines = (line.split("\t") for line in (root / "expected.tsv").read_text(encoding="utf-8").splitlines())
            labels = {(root / cells[0]).resolve(): VERDICTS.get(cells[1]) for cells in lines if len(cells) > 1}
            found = {file: labels.get(file.resolve()) for file in problems_in(folder)}
            return {file: label for file, label in found.items() if label and label != UNKNOWN}
    return {}


def ask(product: list[str], file: Path, limit: float) -> tuple[dict[str, Any], Run]:
    """The product's JSON answer, which is empty if it gave none."""
    run = execute([*product, "--json", "--timeout", str(limit), str(file)], limit + 1)
    try:
        answer = json.loads(run.output.splitlines()[0])
    except (ValueError, IndexError):
        answer = {}
    return answer if isinstance(answer, dict) else {}, run


def result_of(answer: dict[str, Any], run: Run, limit: float) -> Result:
    verdict = VERDICTS.get(str(answer.get("verdict")), ERROR)
    return Result(verdict if run.seconds <= limit else UNKNOWN, run.seconds, run.megabytes)


def run_product(product: list[str], file: Path, limit: float) -> Result:
    return result_of(*ask(product, file, limit), limit)


def run_repair(product: list[str], file: Path, limit: float) -> Repair:
    """The search for a smaller repair may use all of the time, so an answer at the limit counts."""
    answer, run = ask([*product, "--repair"], file, limit)
    return Repair(len(answer.get("repair", {}).get("added", [])), run.seconds, len(answer.get("repairs", [])))


def reprint(product: list[str], file: Path) -> str:
    """The problem as SyGuS 2. Empty if it cannot be written so."""
    run = execute([*product, "--emit", "sygus2", str(file)], TRANSLATION_SECONDS)
    return run.output if run.succeeded else ""


def run_peer(peer: Peer, product: list[str], file: Path, limit: float) -> Result:
    """Runs the peer on its encoding of the reprint, unless it reads the file itself. Only the peer is timed."""
    if peer.encode is None and (result := run_on(peer, file, limit)).verdict != ERROR:
        return result
    text = reprint(product, file)
    text = peer.encode(text) if peer.encode else text
    if not text.strip():
        return Result(NO_INPUT)
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as problem:
        problem.write(text)
        problem.flush()
        return run_on(peer, Path(problem.name), limit)


def run_on(peer: Peer, file: Path, limit: float) -> Result:
    run = execute([*peer.command, str(file)], limit)
    matches = (verdict for start, verdict in peer.verdicts.items() if run.output.lstrip().startswith(start))
    return Result(next(matches, ERROR) if run.seconds <= limit else UNKNOWN, run.seconds, run.megabytes)
