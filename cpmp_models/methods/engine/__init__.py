"""Our own searches: `auto`, `beam` and `bnb`."""

from cpmp_models.methods.method import Method
from cpmp_models.problem import OBJECTIVES

_RUNNERS = "cpmp_models.methods.engine.runners"
_SOURCE = "cpmp-models"

METHODS = (
    Method(
        name="auto",
        summary="The best that the toolkit can do in the time: it finds and proves by turns.",
        source=_SOURCE,
        runner=f"{_RUNNERS}:run_auto",
        proves=True,
        takes_warm_start=True,
        searches_itself=True,
        honours_rules=True,
        objectives=OBJECTIVES,
        honours_budget=True,
    ),
    Method(
        name="beam",
        summary="An ever wider beam search, and annealing of its plans, until the time ends.",
        source=_SOURCE,
        runner=f"{_RUNNERS}:run_beam",
        takes_warm_start=True,
        gives_warm_start=True,
        searches_itself=True,
        honours_rules=True,
        built_in_rules_only=True,
        objectives=OBJECTIVES,
        honours_budget=True,
    ),
    Method(
        name="bnb",
        summary="Iterative-deepening branch and bound, from the beam's plan.",
        source=_SOURCE,
        runner=f"{_RUNNERS}:run_bnb",
        proves=True,
        takes_warm_start=True,
        searches_itself=True,
        honours_rules=True,
        built_in_rules_only=True,
        objectives=OBJECTIVES,
        honours_budget=True,
    ),
)
