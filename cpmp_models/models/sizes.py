"""About how much memory and time a model and its solver take, from the bay's shape alone."""

from cpmp_models.bay import Bay

# Fitted to the step model's solves under users' rules; see experiments/opaque_rules.py --reach.
SECONDS_A_LITERAL, GROWTH_A_MOVE, EASY_MOVES = 6e-5, 1.8, 11

MOST_WORKERS = 4  # of the event model; each holds its own copy of the clauses
BYTES_A_CLAUSE = 1200  # the model's share and the workers'
BYTES_A_ROW = 4000  # of the event MIP, in PuLP and in the solver


def step_model_bytes(bay: Bay, horizon: int, kinds: int | None = None) -> int:
    """With so many kinds of container; by default, one for each priority."""
    stacks = len(bay.all_stacks)
    literals = (horizon + 1) * stacks * bay.height * ((kinds or len(bay.priorities)) + 2)
    return 13_000 * literals + 500 * horizon * stacks**2


def flow_model_bytes(bay: Bay, horizon: int, kinds: int | None = None) -> int:
    stacks, commodities = len(bay.all_stacks), (kinds or len(bay.priorities)) + 1
    slots = stacks * bay.height
    flows = (3 * slots + stacks**2) * commodities
    terms = slots * commodities**2 + stacks**4 // 2
    return (horizon + 1) * (8000 * flows + 300 * terms)


def event_model_bytes(bay: Bay, stays: int = 0, *, bearers: bool = False) -> int:
    """With so many intermediate stays, whose `bearers` a rule may restrict."""
    events, stacks = bay.container_count + stays, len(bay.all_stacks)
    clauses = events**3 // 3 + events**2 * (stacks + 8) // 2
    if bearers:
        clauses += stays * events * (events // 4 + 2 * stacks)
    return BYTES_A_CLAUSE * clauses


def event_mip_bytes(bay: Bay, stays: int = 0, *, tiers: bool = False) -> int:
    """With so many intermediate stays, and perhaps a variable for each container's final slot."""
    containers, stacks = bay.container_count, len(bay.all_stacks)
    rows = containers * stacks * (bay.height + 6) + stacks**3 // 3
    rows += stays * (containers + stays) * (stacks + 6) * (2 if tiers else 1)
    if tiers:
        rows += containers * stacks * bay.height * (4 + containers // 8)
    return BYTES_A_ROW * rows


def step_model_in_reach(bay: Bay, horizon: int, kinds: int, seconds: float) -> bool:
    """Whether CP-SAT is likely to settle the step model in this time.

    Its time grows with the model's literals, and by a factor with each further move.
    """
    literals = (horizon + 1) * len(bay.all_stacks) * bay.height * (kinds + 2)
    search = GROWTH_A_MOVE ** min(horizon - EASY_MOVES, 99)
    return SECONDS_A_LITERAL * literals * (1 + search) < seconds
