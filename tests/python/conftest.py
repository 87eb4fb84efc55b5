"""The tests of the installed wheel. `.ci/run` runs them in a new environment, outside the checkout."""

from pathlib import Path

import pytest
from support import SCRIPTS


@pytest.fixture(autouse=True, scope="session")
def no_solver_on_path(tmp_path_factory: pytest.TempPathFactory) -> None:
    """Neither Rust, nor a solver, nor even the environment's own commands are on PATH."""
    assert Path(SCRIPTS, "wuldo-sygus").is_file(), "install the wheel first"
    pytest.MonkeyPatch().setenv("PATH", str(tmp_path_factory.mktemp("empty")))
