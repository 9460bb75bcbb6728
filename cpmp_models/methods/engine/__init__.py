"""Our own searches."""

from cpmp_models.methods.method import Method

METHODS = (
    Method(name="auto", summary="The best that the toolkit can do in the time.", source="cpmp-models",
        runner="cpmp_models.methods.engine.runners:run_auto", honours_budget=True, proves=True, takes_warm_start=True, searches_itself=True),
    Method(name="beam", summary="An anytime beam search that widens until the time ends.", source="cpmp-models",
        runner="cpmp_models.methods.engine.runners:run_beam", honours_budget=True, takes_warm_start=True, gives_warm_start=True, searches_itself=True),
    Method(name="bnb", summary="Exact.", source="cpmp-models", runner="cpmp_models.methods.engine.runners:run_auto", proves=True, takes_warm_start=True, searches_itself=True),
)
