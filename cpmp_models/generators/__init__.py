"""Random bays in the styles of the literature. The same parameters and seed give the same bay."""

from cpmp_models.generators.bf import bf_bay
from cpmp_models.generators.exposito import exposito_bay
from cpmp_models.generators.table import generate
from cpmp_models.generators.uniform import cv_bay, dummy_stack_bay

__all__ = ["bf_bay", "cv_bay", "dummy_stack_bay", "exposito_bay", "generate"]
