"""How `auto` shares a problem that the search cannot settle alone with a model."""

from collections.abc import Callable

from cpmp_models.methods.exact_models import CPSAT_METHOD, fits
from cpmp_models.running.run import Run

SHARE_BEFORE_MODEL = 0.3


def search_then_model(run: Run, search: Callable[[Run], None]) -> None:
    """An opaque rule only removes plans, so the search's bounds hold; its plans may break it."""
    with run.clock.share(SHARE_BEFORE_MODEL if _model_fits(run) else 1):
        search(run)
    if run.ledger.settled or run.clock.stopped:
        return
    if _model_fits(run):
        CPSAT_METHOD.execute(run, CPSAT_METHOD.settings({}))
    else:
        run.ledger.note(
            "only a model can work toward rules of your own or least travel, and none fits this bay"
        )


def _model_fits(run: Run) -> bool:
    return fits(
        run.problem.bay, run.problem.max_moves or run.ledger.move_count or run.ledger.lower_bound
    )
