"""Our own searches."""

from cpmp_models.methods.method import Method

METHODS = (
    Method(name="auto", summary="The best that the toolkit can do in the time.", source="cpmp-models",
        runner="cpmp_models.methods.engine.runners:run_beam", proves=True, takes_warm_start=True, searches_itself=True),
    Method(name="beam", summary="An anytime beam search that widens until the time ends.", source="cpmp-models",
        runner="cpmp_models.methods.engine.runners:run_beam", takes_warm_start=True, gives_warm_start=True, searches_itself=True),
)
