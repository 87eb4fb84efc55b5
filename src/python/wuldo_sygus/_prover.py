"""The counterpart of the Rust library's `Prover`."""

import math
import os
import threading
from typing import Any

from ._answer import Answer, Verdict, answer_of
from ._process import Process

# How long past its time limit a prover may take to answer for itself.
GRACE_SECONDS = 5.0


class Prover:
    """Decides one problem after another, and does not prove again what it has proved before.

    It works in a child process, which lives from the first question until `close()`, the end of a `with` block, or
    the prover's own end. Threads that share a prover take turns; give each its own to use several cores.

    Args:
        timeout: Seconds of wall time for each problem; `None` is no limit.
        repairs: Spend the time that is left after a proof on the simplest cause and on repairs.
        minimize: Look for the solution with the fewest nodes, and for a proof that none is smaller.
        cvc5: The command for cvc5, in place of the one on PATH or the one that came with this package.
        z3: The same for z3.
    """

    def __init__(
        self,
        timeout: float | None = 10.0,
        *,
        repairs: bool = False,
        minimize: bool = False,
        cvc5: str | os.PathLike[str] | None = None,
        z3: str | os.PathLike[str] | None = None,
    ) -> None:
        self._settings: dict[str, Any] = {
            "timeout": checked_timeout(timeout),
            "repairs": bool(repairs),
            "minimize": bool(minimize),
            "cvc5": cvc5 and os.fspath(cvc5),
            "z3": z3 and os.fspath(z3),
        }
        self._summaries: str | None = None
        self._process: Process | None = None
        self._turn = threading.RLock()

    def decide(self, text: str) -> Answer:
        """Decides the text of a SyGuS, SemGuS or `.uls` file. Of several `check-synth`s, the last counts.

        Raises:
            Error: If the text or the summaries are malformed, or a needed solver is missing or broken.
        """
        return self._decide("decide", text)

    def load_summaries(self, text: str) -> None:
        """Has later problems try these summaries before any are inferred. They are checked, not believed.

        Raises:
            Error: If the text is not made of s-expressions.
        """
        with self._turn:
            self._ask("load-summaries", text, timeout=None)
            self._summaries = text

    def close(self) -> None:
        """Ends the child process. Another question would start a new one."""
        with self._turn:
            if self._process:
                self._process.close()
            self._process = None

    def __enter__(self) -> "Prover":  # noqa: PYI034 (Python 3.10 has no Self)
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _decide(self, ask: str, text: str, **settings: Any) -> Answer:
        try:
            reply = self._ask(ask, text, **settings)
        except TimeoutError:
            return Answer(Verdict.UNKNOWN, notes=("the time ran out",))
        return left_to_cvc5(reply["left"]) if "left" in reply else answer_of(reply)

    def _ask(self, ask: str, text: str, **settings: Any) -> dict[str, Any]:
        if not isinstance(text, str):
            raise TypeError(f"expected the text of a file, not {type(text).__name__}")
        request = self._settings | settings | {"ask": ask, "text": text}
        with self._turn:
            if not (self._process and self._process.is_usable()):
                self._process = Process()
                if self._summaries is not None:
                    self._process.ask({"ask": "load-summaries", "text": self._summaries}, None)
            return self._process.ask(request, request["timeout"] and request["timeout"] + GRACE_SECONDS)


def checked_timeout(seconds: float | None) -> float | None:
    if seconds is not None and not seconds > 0:
        raise ValueError(f"the timeout must be a positive number of seconds or None, not {seconds}")
    return None if seconds is None or math.isinf(seconds) else float(seconds)


def left_to_cvc5(reason: object) -> Answer:
    return Answer(Verdict.UNKNOWN, notes=(f"left to cvc5: {reason}",))
