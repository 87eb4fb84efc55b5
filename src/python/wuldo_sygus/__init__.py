"""Proves SyGuS and SemGuS problems unrealizable, says why, and hands over a certificate.

>>> answer = Prover(timeout=5).decide('''
...     (synth-fun f ((x Int)) Int ((S Int)) ((S Int (2 (+ 2 S)))))
...     (constraint (= (f 0) 3))
...     (check-synth)''')
>>> answer.verdict == "unrealizable"
True

`wuldo_sygus.cvc5.Solver` stands in for `cvc5.Solver`.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from ._answer import Addition, Answer, Cause, Error, Repair, Verdict
from ._prover import Prover

__all__ = ["Addition", "Answer", "Cause", "Error", "Prover", "Repair", "Verdict"]

if TYPE_CHECKING:
    from . import cvc5 as cvc5
else:

    def __getattr__(name: str) -> ModuleType:
        # Loading cvc5 takes longer than most proofs do.
        if name == "cvc5":
            return importlib.import_module(".cvc5", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
