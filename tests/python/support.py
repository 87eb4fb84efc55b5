"""Problems, and ways to look at processes."""

import shutil
import subprocess
import sysconfig
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = Path(sysconfig.get_path("scripts"))
PS = shutil.which("ps") or "ps"
# Only a hang takes this long.
HANG_SECONDS = 500

EVEN = """(set-logic LIA)
(synth-fun f ((x Int)) Int ((S Int)) ((S Int (2 (+ 2 S)))))
(constraint (= (f 0) 3))
(check-synth)
"""
SOLVABLE = EVEN.replace("3))", "4))")
# Only a solver can confirm its conditions.
TRIPLE = """[Int N : [x, (+ 2 Nonterm N)] : Some ([] : (>= e_t x))]
{|(> x 0)|} Int Nonterm N {|(> (* e_t e_t) 0)|}
"""


def run(command: str, *arguments: object, text: str = "") -> "subprocess.CompletedProcess[str]":
    """A command of the environment."""
    words = [str(SCRIPTS / command), *map(str, arguments)]
    return subprocess.run(words, input=text, capture_output=True, text=True, timeout=HANG_SECONDS, check=False)


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + HANG_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def parents() -> dict[int, int]:
    """The parent of each process that is running."""
    with subprocess.Popen([PS, "-A", "-o", "pid=,ppid=,stat="], stdout=subprocess.PIPE, text=True) as lister:
        rows = [line.split() for line in lister.communicate()[0].splitlines()]
    return {int(pid): int(parent) for pid, parent, state in rows if "Z" not in state and int(pid) != lister.pid}


def descendants(ancestor: int) -> set[int]:
    table, found = parents(), [ancestor]
    for known in found:
        found += [pid for pid, parent in table.items() if parent == known]
    return set(found[1:])


def assert_ended(processes: set[int]) -> None:
    assert processes
    wait_until(lambda: not processes & parents().keys())
