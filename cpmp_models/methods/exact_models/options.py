"""The options that every model's method takes."""

from cpmp_models.methods.method import Option

MODEL_OPTIONS = (
    Option(
        "horizon", int, None, "The most moves allowed; by default, the warm start's.", minimum=0
    ),
    # The pipeline forgets the root bound for it (`Run.restart_proof`).
    Option("model_proof", bool, False, "Leave the whole proof to the model: use no other bound."),
    Option("solver_parameters", object, None, "The solver's own, as name=value,name=value."),
    Option("solver_log", bool, False, "Show the solver's log on standard error."),
)
