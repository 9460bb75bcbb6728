"""The libraries and programs that a run's result rests on, so that an upgrade renews the run."""

import functools
import hashlib
import os
import platform
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib import metadata
from typing import Any, NamedTuple

from cpmp_models.errors import InputError

KERNEL_LIBRARIES = ("numba", "numpy")


class _Parts(NamedTuple):
    library: str  # a Python distribution
    program: str = ""


# By a word in a MIP solver's name. The CBC within PuLP 3 goes by PuLP's version.
_MIP_SOLVERS = {
    "cbc": _Parts("cbcbox", "cbc"),
    "coin": _Parts("cbcbox", "cbc"),
    "copt": _Parts("coptpy", "copt_cmd"),
    "cplex": _Parts("cplex", "cplex"),
    "cylp": _Parts("cylp"),
    "glpk": _Parts("glpk", "glpsol"),
    "gurobi": _Parts("gurobipy", "gurobi_cl"),
    "highs": _Parts("highspy", "highs"),
    "mosek": _Parts("mosek"),
    "scip": _Parts("pyscipopt", "scip"),
    "xpress": _Parts("xpress", "optimizer"),
}


def kernel_versions() -> dict[str, str]:
    python = ".".join(platform.python_version_tuple()[:2])
    return {"python": python} | versions(KERNEL_LIBRARIES)


def solver_versions(mip_solvers: list[Any]) -> dict[str, str]:
    """Of OR-Tools and, for these solvers or their names, of PuLP and of each one's library."""
    libraries = [parts.library for parts in _parts(mip_solvers)]
    return versions(["ortools", "pulp", *libraries] if mip_solvers else ["ortools"])


def program_digests(mip_solvers: list[Any], options: Mapping[str, Any]) -> list[str]:
    """Of the solvers' own programs, and of any program whose path is an option's value."""
    names = [parts.program for parts in _parts(mip_solvers)]
    names += [getattr(solver, "path", None) or "" for solver in mip_solvers]
    paths = (os.fspath(value) for value in options.values() if isinstance(value, str | os.PathLike))
    names += [path for path in paths if os.path.dirname(path)]
    found = []
    for name in names:
        with suppress(OSError, ValueError):
            if path := shutil.which(name):
                found.append(_file_digest(path))
    return found


def _parts(mip_solvers: list[Any]) -> list[_Parts]:
    names = [str(getattr(solver, "name", solver)).lower() for solver in mip_solvers]
    return [parts for name in names for word, parts in _MIP_SOLVERS.items() if word in name]


def versions(libraries: Iterable[str]) -> dict[str, str]:
    """Of those that are installed."""
    return {name: version for name in libraries if (version := _version(name))}


def require_same_here(expected: Mapping[str, str]) -> None:
    """A run is stored under the client's solver versions, which a worker must then have too."""
    for name, version in versions(expected).items():
        if version != expected[name]:
            raise InputError(
                f"{platform.node()} has {name} {version}, and the study was started with "
                f"{expected[name]}; install the same version on every machine"
            )


def library_version(top_module: str) -> str:
    """Of the distributions that provide a module; empty if none does."""
    found = versions(sorted(_distributions().get(top_module, ())))
    return ", ".join(f"{name} {version}" for name, version in found.items())


def look_again() -> None:
    """Forget what was found: a notebook may outlive an upgrade."""
    for lookup in (_version, _distributions, _file_digest):
        lookup.cache_clear()


@functools.cache
def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


@functools.cache
def _distributions() -> Mapping[str, list[str]]:
    return metadata.packages_distributions()


@functools.cache
def _file_digest(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
