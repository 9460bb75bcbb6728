"""Compiles every kernel into the cache, once, so that no two test processes both have to."""

import importlib
import pkgutil

import cpmp_heuristics
from cpmp_heuristics.compiler.decorators import _Entry

for module in pkgutil.walk_packages(cpmp_heuristics.__path__, "cpmp_heuristics."):
    for value in vars(importlib.import_module(module.name)).values():
        if isinstance(value, _Entry):
            value.compile(None)
