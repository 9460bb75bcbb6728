"""What a MIP solver is asked to do, and the folder that it works in."""

import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpmp_models.solvers.outcome import Resources


@dataclass(frozen=True)
class Request:
    """The best solution is left in the variables' `varValue`."""

    problem: Any  # a pulp.LpProblem
    warm: bool = False  # the variables' values are a solution to start from
    relaxed: bool = False  # solve only the linear relaxation
    branch_order: Mapping[str, int] = field(default_factory=dict)  # by name; lowest first
    on_bound: Callable[[float], None] = lambda bound: None
    whole_optimum: bool = False  # a best solution's cost is whole, though some variables are not
    cbc_tuning: Mapping[str, Any] = field(default_factory=dict)  # the formulation's own parameters
    highs_tuning: Mapping[str, Any] = field(default_factory=dict)


@contextmanager
def scratch_folder(resources: Resources) -> Iterator[Path]:
    """A temporary folder. It goes even if the run ends, and the program with it, mid-write."""
    folder = tempfile.mkdtemp(prefix="cpmp-")

    def remove() -> None:
        shutil.rmtree(folder, ignore_errors=True)

    try:
        with resources.clock.on_abandon(remove):
            yield Path(folder)
    finally:
        remove()
