"""What a rule is: constraints on a model's view, and a check of a plan beside them."""

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError

if TYPE_CHECKING:
    from cpmp_models.models.view import View
    from cpmp_models.plan import Step


class Rule(ABC):
    """A side condition on plans. A subclass writes `constrain` and `check`, which must agree."""

    allows_dominance: ClassVar[bool] = False
    """Set this only if a plan that obeys the rule still does when two successive moves of one
    container are merged, and when two successive moves on four different stacks are swapped."""

    @property
    def name(self) -> str:
        return type(self).__name__

    @abstractmethod
    def constrain(self, view: "View") -> None:
        """Add the rule to a model, with `view.add`."""

    @abstractmethod
    def check(self, bay: Bay, steps: "Sequence[Step]", final: Bay) -> str | None:
        """How a replayed plan breaks the rule, or None if it obeys."""

    def validate(self, bay: Bay) -> None:  # noqa: B027 (optional)
        """Raise an `InputError` if the rule makes no sense for this bay."""

    def why_unsolvable(self, bay: Bay) -> str | None:
        """A proof in words that no finished plan of any length obeys the rule, if one is known."""
        return None


def checked_rules(bay: Bay, rules: Iterable[Rule]) -> tuple[Rule, ...]:
    if isinstance(rules, str) or not isinstance(rules, Iterable):
        raise InputError(f"rules must be a list of rules, not {reprlib.repr(rules)}")
    checked = tuple(rules)
    for rule in checked:
        if not isinstance(rule, Rule):
            raise InputError(f"expected a Rule from cpmp_models.rules, not {reprlib.repr(rule)}")
        rule.validate(bay)
    return checked
