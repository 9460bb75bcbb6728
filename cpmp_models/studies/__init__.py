"""Experiments: bays x methods x warm starts x horizons x seeds, from one file to a report."""

from cpmp_models.studies.report import Report, report_study
from cpmp_models.studies.results import load_results
from cpmp_models.studies.runner import StudyState, inspect_study, run_study
from cpmp_models.studies.user_functions import Answer

__all__ = [
    "Answer",
    "Report",
    "StudyState",
    "inspect_study",
    "load_results",
    "report_study",
    "run_study",
]
