"""The methods that build a model and hand it to a solver."""

from cpmp_models.methods.exact_models import events, timed, windows

METHODS = (timed.CPSAT_METHOD, *events.METHODS, windows.WINDOWS_METHOD, timed.MIP_METHOD)
