"""The one table of methods. Each family lists its own, without importing anything heavy."""

from cpmp_models.errors import unknown_name
from cpmp_models.methods import engine, exact_models, papers
from cpmp_models.methods.method import Method

METHODS: dict[str, Method] = {
    method.name: method for family in (engine, exact_models, papers) for method in family.METHODS
}


def find_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise unknown_name("method", name, METHODS)
    return METHODS[name]
