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
from dataclasses import dataclass
from pathlib import Path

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


PEERS = {
    CVC5: Peer(["cvc5", "--lang=sygus2"], {"infeasible": PROVED, "fail": UNKNOWN, "(error": ERROR, "(": SOLVED}),
    # `unsat` only says that these clauses, for these examples, yield no proof.
    SPACER: Peer(["z3", "-smt2", "fp.engine=spacer"], {"sat": PROVED, "unsat": UNKNOWN, "unknown": UNKNOWN}),
}


@dataclass(frozen=True)
class Result:
    verdict: str
    seconds: float = 0.0
    megabytes: float = 0.0


@dataclass(frozen=True)
class Repair:
    # 0 if none was found.
    productions: int
    seconds: float


@dataclass(frozen=True)
class Row:
    set: str
    family: str
    file: Path
    results: dict[str, Result]
    repair: Repair | None = None

    def is_disputed(self) -> bool:
        return {PROVED, SOLVED} <= {result.verdict for result in self.results.values()}


@dataclass(frozen=True)
class Run:
    output: str
    succeeded: bool
    seconds: float
    megabytes: float


def problems_in(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    return sorted(file for file in path.rglob("*") if file.suffix in EXTENSIONS and file.is_file())


def execute(command: list[str], limit: float) -> Run:
    """Runs the command in a process group of its own, which is killed after `limit` seconds."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.DEVNULL, start_new_session=True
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
        # The largest of the process and those it waited for. Linux reports at least our own size at the fork.
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Run(output.read().decode(errors="replace"), process.returncode == 0, seconds, megabytes)


def build_product(root: Path) -> list[str]:
    if subprocess.run([root / "scripts/run", "--version"], stdout=sys.stderr, check=False).returncode != 0:
        sys.exit("bench: the build failed")
    return [str(Path(os.environ.get("CARGO_TARGET_DIR", root / "target")) / "release/wuldo-sygus")]


def run_product(product: list[str], file: Path, limit: float) -> Result:
    run = execute([*product, "--json", "--timeout", str(limit), str(file)], limit + 1)
    try:
        verdict = VERDICTS[json.loads(run.output.splitlines()[0])["verdict"]]
    except (ValueError, LookupError, TypeError):
        verdict = ERROR
    return Result(verdict if run.seconds <= limit else UNKNOWN, run.seconds, run.megabytes)


def run_repair(product: list[str], file: Path, limit: float) -> Repair:
    """The search for a smaller repair may use all of the time, so an answer at the limit counts."""
    run = execute([*product, "--json", "--repair", "--timeout", str(limit), str(file)], limit + 1)
    try:
        return Repair(len(json.loads(run.output.splitlines()[0])["repair"]["added"]), run.seconds)
    except (ValueError, LookupError, TypeError):
        return Repair(0, run.seconds)


def run_peer(name: str, translator: list[str], file: Path, limit: float) -> Result:
    """Runs the peer on what `translator` prints, unless it reads the file itself. Only the peer is timed."""
    if name == CVC5 and (result := run_on(PEERS[name], file, limit)).verdict != ERROR:
        return result
    translation = execute([*translator, str(file)], TRANSLATION_SECONDS)
    if not translation.succeeded or not translation.output.strip():
        return Result(NO_INPUT)
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as problem:
        problem.write(translation.output)
        problem.flush()
        return run_on(PEERS[name], Path(problem.name), limit)


def run_on(peer: Peer, file: Path, limit: float) -> Result:
    run = execute([*peer.command, str(file)], limit)
    matches = (verdict for start, verdict in peer.verdicts.items() if run.output.lstrip().startswith(start))
    return Result(next(matches, ERROR) if run.seconds <= limit else UNKNOWN, run.seconds, run.megabytes)
