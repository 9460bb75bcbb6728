from cpmp_heuristics.compiler import entry, kernel


@kernel
def _overflows_inside(value: int) -> bool:
    return value + 1 < value


@entry
def _overflows(value: int) -> tuple[bool, bool]:
    return value + 1 < value, _overflows_inside(value)


def test_integer_overflow_wraps_as_hashes_need():
    assert _overflows(2**63 - 1) == (True, True)
