"""OR-Tools and highspy each bring a HiGHS library, and a process can load only one of a name."""

import importlib
import importlib.metadata
from collections.abc import Iterator
from contextlib import contextmanager

from cpmp_models.errors import InputError


@contextmanager
def clash_explained() -> Iterator[None]:
    """Around an import of either. PuLP imports highspy by itself, even for CBC."""
    try:
        yield
    except ImportError as error:
        if not any(name in str(error) for name in ("libortools", "highspy/", "libhighs")):
            raise
        try:
            highspy, ortools = map(importlib.metadata.version, ("highspy", "ortools"))
        except importlib.metadata.PackageNotFoundError:
            raise error from None
        raise InputError(
            f"highspy {highspy} and OR-Tools {ortools} cannot be loaded in one process, as each "
            "brings its own HiGHS library, and PuLP loads highspy even for CBC; "
            'run pip install "highspy>=1.16", or uninstall highspy'
        ) from error


def explain_missing_highspy() -> None:
    """PuLP hides why its import failed, so try again and read the error."""
    try:
        with clash_explained():
            importlib.import_module("highspy")
    except ImportError:
        return
