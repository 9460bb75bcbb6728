"""About how much memory the event model and its solver take. It loads no solver."""

from cpmp_models.bay import Bay

MOST_WORKERS = 4  # each holds its own copy of the clauses
BYTES_A_CLAUSE = 1200  # the model's share and the workers'


def event_model_bytes(bay: Bay, stays: int = 0) -> int:
    """With so many intermediate stays; the first round has none."""
    events, stacks = bay.container_count + stays, len(bay.all_stacks)
    return BYTES_A_CLAUSE * (events**3 // 3 + events**2 * (stacks + 8) // 2)
