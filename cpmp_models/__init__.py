"""Container pre-marshalling: sort a yard bay in the fewest crane moves.

Build a `Bay` or read one with `read_bay`, and give it to `solve`, which returns a `Result`.
Stacks and tiers count from 0 in Python, and from 1 in files and messages.

Example:
    >>> from cpmp_models import Bay, solve
    >>> result = solve(Bay([[1, 3], [2, 4], [1]], height=3))
    >>> print(result.status, result.move_count)
    optimal 4
"""

from typing import TYPE_CHECKING

from cpmp_models.bay import Bay
from cpmp_models.container import Container
from cpmp_models.crane import Crane, crane_time
from cpmp_models.errors import CpmpError, InputError, PlanError
from cpmp_models.formats.bay_files import read_bay, write_bay
from cpmp_models.formats.plan_files import read_plan, read_result, write_plan, write_result
from cpmp_models.formats.rule_files import read_rules
from cpmp_models.moves import layouts
from cpmp_models.plan import Move, Plan, check_plan, crane_travel
from cpmp_models.result import Progress, Result, Status
from cpmp_models.solvability import is_solvable
from cpmp_models.solve import lower_bound, solve

__all__ = [
    "Bay",
    "Container",
    "CpmpError",
    "Crane",
    "InputError",
    "Move",
    "Plan",
    "PlanError",
    "Progress",
    "Result",
    "Status",
    "check_plan",
    "crane_time",
    "crane_travel",
    "is_solvable",
    "layouts",
    "lower_bound",
    "read_bay",
    "read_plan",
    "read_result",
    "read_rules",
    "solve",
    "write_bay",
    "write_plan",
    "write_result",
]

if TYPE_CHECKING:
    __version__: str
else:

    def __getattr__(name):
        if name != "__version__":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib.metadata import version  # too slow to load with every command

        return version("cpmp-models")
