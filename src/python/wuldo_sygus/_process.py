"""The Rust library in a process of its own; `src/cli/serve.rs` is the other end.

Waiting for a process releases the GIL, and killing it ends any search at once, with its solvers. It also ends when its
input closes, so it cannot outlive the interpreter.
"""

import contextlib
import functools
import importlib.metadata
import json
import os
import select
import shutil
import subprocess
import weakref
from pathlib import Path
from typing import Any

from ._answer import Error

PROGRAM = "wuldo-sygus"
LONGEST_POLL_MILLIS = 2**31 - 1


@functools.cache
def program() -> str:
    """The program that was installed with this package, whether or not it is on PATH."""
    recorded = []
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        recorded = [str(file.locate()) for file in importlib.metadata.files(PROGRAM) or [] if file.name == PROGRAM]
    # `pip install --target` records another place than it uses.
    for candidate in [str(Path(__file__).parent.parent / "bin" / PROGRAM), *recorded]:
        if shutil.which(candidate):
            return candidate
    raise Error(f"the program {PROGRAM} is missing; install its wheel again")


class Process:
    def __init__(self) -> None:
        try:
            # In a session of its own, Ctrl-C reaches it only through us, and spares it while it is idle.
            self._child = subprocess.Popen(
                [program(), "--serve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
            )
        except OSError as error:
            raise Error(f"cannot start {PROGRAM}: {error}") from error
        self._owner = os.getpid()
        self._finalizer = weakref.finalize(self, _end, self._child, self._owner)

    def is_usable(self) -> bool:
        """After a fork it still belongs to the parent."""
        return self._owner == os.getpid() and self._child.poll() is None

    def close(self) -> None:
        self._finalizer()

    def ask(self, request: dict[str, Any], patience: float | None) -> dict[str, Any]:
        """Raises TimeoutError after `patience` seconds. Whatever interrupts the wait also ends the process."""
        line = json.dumps(request, ensure_ascii=False).encode() + b"\n"
        try:
            reply: dict[str, Any] = json.loads(self._exchange(line, patience))
        except BaseException:
            self.close()
            raise
        if "error" in reply:
            raise Error(reply["error"], reply["line"], reply["column"])
        return reply

    def _exchange(self, line: bytes, patience: float | None) -> bytes:
        assert self._child.stdin and self._child.stdout
        with contextlib.suppress(BrokenPipeError):
            self._child.stdin.write(line)
            self._child.stdin.flush()
        waiting = select.poll()
        waiting.register(self._child.stdout, select.POLLIN)
        if not waiting.poll(patience and min(1000 * patience, LONGEST_POLL_MILLIS)):
            raise TimeoutError
        reply = self._child.stdout.readline()
        if not reply.endswith(b"\n"):
            raise Error(f"{PROGRAM} ended without an answer, with status {self._child.wait()}")
        return reply


def _end(child: "subprocess.Popen[bytes]", owner: int) -> None:
    if owner == os.getpid():
        child.kill()
        child.wait()
    for pipe in filter(None, (child.stdin, child.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()
