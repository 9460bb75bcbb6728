"""The generators by name, for studies and the command line."""

import inspect
from collections.abc import Callable
from typing import Any

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError, unknown_name, whole_number
from cpmp_models.generators.bf import bf_bay
from cpmp_models.generators.exposito import exposito_bay
from cpmp_models.generators.parameters import number_within
from cpmp_models.generators.uniform import cv_bay, dummy_stack_bay

GENERATORS: dict[str, Callable[..., Bay]] = {
    "cv": cv_bay,
    "bf": bf_bay,
    "exposito": exposito_bay,
    "dummy": dummy_stack_bay,
}
MAX_COUNT = 1_000_000
SEED_STRIDE = 2**64  # so that the series of two seeds do not overlap


def generate(generator: str, /, *, count: int = 1, seed: int = 0, **parameters: Any) -> list[Bay]:
    """A series of random bays from one generator.

    Args:
        generator: "cv", "bf", "exposito" or "dummy", for `cv_bay`, `bf_bay`, `exposito_bay` or
            `dummy_stack_bay`.
        count: How many bays. A larger count only adds bays to the same series.
        seed: The first bay is the one that the generator's function gives for this seed.
        **parameters: Those of that function.

    Returns:
        The bays.

    Raises:
        InputError: The generator is unknown, or a parameter is unknown, missing or out of range.

    Example:
        >>> from cpmp_models.generators import cv_bay, generate
        >>> bays = generate("cv", count=10, seed=7, stacks=5, tiers=3)
        >>> len(bays), bays[0] == cv_bay(5, 3, seed=7)
        (10, True)
    """
    if not isinstance(generator, str) or generator not in GENERATORS:
        raise unknown_name("generator", generator, GENERATORS)
    function = GENERATORS[generator]
    known = inspect.signature(function).parameters
    for name in parameters:
        if name not in known:
            raise unknown_name(f"{generator} parameter", name, known)
    required = (name for name, known_as in known.items() if known_as.default is known_as.empty)
    if missing := [name for name in required if name not in parameters]:
        raise InputError(f"the {generator} generator needs {', '.join(missing)}")
    seed = whole_number(seed, "the seed")
    numbers = range(number_within(count, "count", 1, MAX_COUNT))
    return [function(**parameters, seed=seed + number * SEED_STRIDE) for number in numbers]
