"""A result's picture shows its height limits and locks."""

from cpmp_models import Bay, solve
from cpmp_models.rules import Locked, StackHeights
from cpmp_models.views.limits import NO_LIMITS, limits_of
from cpmp_models.views.stage import SLOT, Stage

BAY = Bay([[5, 4, 6], [1, 2], [7]], 4, 1)


def test_slots_and_padlocks_follow_the_rules():
    result = solve(BAY, rules=[Locked([(0, 1)]), StackHeights([4, 2, 3])], workers=1)
    limits = limits_of(result)
    assert limits.heights[:3] == (4, 2, 3) and limits.locked[:3] == (2, 0, 0)
    backdrop = Stage(BAY, limits=limits).backdrop()
    assert sum(getattr(shape, "fill", None) == SLOT for shape in backdrop) == 4 + 2 + 3 + 4
    assert "cannot move" in result._repr_html_()
    plain = solve(BAY, "fbh")
    assert limits_of(plain) == NO_LIMITS and "cannot move" not in plain._repr_html_()
