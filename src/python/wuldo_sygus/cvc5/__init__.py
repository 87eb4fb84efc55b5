"""cvc5's Python API, with a `Solver` whose `checkSynth` also returns where a grammar has no solution.

Every other name here is cvc5's own, so `from wuldo_sygus import cvc5` may replace `import cvc5`.
"""

from typing import Any

import cvc5

from ._solver import Solver as Solver

__all__ = [name for name in dir(cvc5) if not name.startswith("_")]


def __getattr__(name: str) -> Any:
    return getattr(cvc5, name)
