"""Measurements that are written down as they are made, so that a later run can take them over."""

import functools
import hashlib
import json
import shutil
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any


@functools.cache
def fingerprint(word: str) -> str:
    """A digest of the file or program that the word names, and else the word."""
    try:
        return hashlib.sha256(Path(shutil.which(word) or word).read_bytes()).hexdigest()[:16]
    except (OSError, ValueError):
        return word


class Journal:
    """A file with one JSON line for each measurement."""

    def __init__(self, path: Path, resume: bool) -> None:
        self.path, self.lock, self.reused = path, threading.Lock(), 0
        self.saved: dict[str, dict[str, Any]] = {}
        lines = path.read_text(encoding="utf-8").splitlines(keepends=True) if resume and path.exists() else []
        if lines and not lines[-1].endswith("\n"):
            # The run was interrupted within this line.
            lines.pop()
        for line in lines:
            entry = json.loads(line)
            self.saved[json.dumps(entry["key"])] = entry["value"]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(lines), encoding="utf-8")

    def get(self, command: list[str], file: Path, detail: object, take: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        """What `take` measures, unless that was done with the same detail and the same bytes in programs and file."""
        key = [*map(fingerprint, command), file.name, fingerprint(str(file.resolve())), detail]
        with self.lock:
            if (value := self.saved.get(json.dumps(key))) is not None:
                self.reused += 1
                return value
        value = take()
        with self.lock, self.path.open("a", encoding="utf-8") as output:
            self.saved[json.dumps(key)] = value
            output.write(json.dumps({"key": key, "value": value}) + "\n")
        return value
