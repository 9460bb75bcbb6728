"""Container pre-marshalling: sort a yard bay in the fewest crane moves."""

from cpmp_models.bay import Bay
from cpmp_models.container import Container
from cpmp_models.errors import CpmpError, InputError, PlanError
from cpmp_models.formats.bay_files import read_bay
from cpmp_models.formats.plan_files import read_plan
from cpmp_models.formats.rule_files import read_rules
from cpmp_models.plan import Move, Plan, check_plan, crane_travel
from cpmp_models.result import Progress, Result, Status
from cpmp_models.solvability import is_solvable
from cpmp_models.solve import lower_bound, solve

__all__ = [
    "Bay",
    "Container",
    "CpmpError",
    "InputError",
    "Move",
    "Plan",
    "PlanError",
    "Progress",
    "Result",
    "Status",
    "check_plan",
    "crane_travel",
    "is_solvable",
    "lower_bound",
    "read_bay",
    "read_plan",
    "read_rules",
    "solve",
]
