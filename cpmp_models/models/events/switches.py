"""The names of the event model's cuts, for the method table, which must not load a solver."""

from cpmp_models.models.switches import Switch

EVENT_SWITCHES = (
    Switch("supply_cut", "The stacks opened down to a priority hold all containers from it up."),
    Switch("crowding_cut", "What the two stacks of a move do not hold must fit on the others."),
)
