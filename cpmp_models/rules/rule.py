"""What a rule is: a user's own constraints and check, or entries in the tables."""

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from typing import ClassVar

from cpmp_models.bay import Bay
from cpmp_models.container import Container
from cpmp_models.errors import InputError
from cpmp_models.moves import Step
from cpmp_models.rules.constraints import constrain
from cpmp_models.rules.counting import why_unmeetable
from cpmp_models.rules.faults import first_fault, held_at_start
from cpmp_models.rules.tables import Draft, Tables, plain_tables
from cpmp_models.rules.view import View


class Rule(ABC):
    """A side condition on plans. A subclass writes `constrain` and `check`, which must agree.

    Only the models can read such a rule. Where a built-in rule with a function of yours can say
    the same (`AllowedStacks`, `Stacking`, `AllowedMoves`), the search reads it too, at any size.

    Attributes:
        allows_dominance: Lets a model cut off plans that others make needless. Set it on your
            class only if a plan that obeys the rule still does when two successive moves of one
            container are merged, and when two successive moves on four stacks are swapped.

    Example:
        >>> from cpmp_models import Bay, solve
        >>> from cpmp_models.rules import Rule
        >>> class OneDropOnLast(Rule):
        ...     def constrain(self, view):
        ...         drops = (view.drops_on(step, view.stacks[-1]) for step in view.steps)
        ...         view.add(view.total(drops) <= 1)
        ...
        ...     def check(self, bay, steps, final):
        ...         drops = sum(step.target == len(bay.all_stacks) - 1 for step in steps)
        ...         return f"{drops} drops on the last stack" if drops > 1 else None
        >>> bay = Bay([[1, 2], [1, 2], []], height=3)
        >>> solve(bay, "cpsat", rules=[OneDropOnLast()]).move_count
        4
    """

    allows_dominance: ClassVar[bool] = False

    @property
    def name(self) -> str:
        """What messages and results call the rule: by default, its class's name."""
        return type(self).__name__

    @abstractmethod
    def constrain(self, view: View) -> None:
        """Add the rule to a model.

        Args:
            view: The model's terms. State each constraint on them with `view.add`.
        """

    @abstractmethod
    def check(self, bay: Bay, steps: Sequence[Step], final: Bay) -> str | None:
        """Judge a plan. Every plan must pass this before a result may hold it.

        Args:
            bay: The bay before the plan.
            steps: Its moves, each with `source`, `source_tier`, `target`, `target_tier`,
                `priority` and `container`.
            final: The bay after the plan.

        Returns:
            How the plan breaks the rule, in words, or None if it obeys.
        """

    def validate(self, bay: Bay) -> None:  # noqa: B027 (optional)
        """Raise an `InputError` if the rule makes no sense for this `bay`."""

    def why_unsolvable(self, bay: Bay) -> str | None:
        """A proof in words that no plan for `bay` can obey the rule; None if none is known.

        Any text makes a solve without a budget end as "infeasible", so give it only if sure.
        """
        return None

    def kind_of(self, container: Container) -> Hashable:
        """What the rule reads of a `container` besides its priority, such as `container["reefer"]`.

        Containers that differ in it are different `kinds` in the view.
        """
        return None


class TableRule(Rule):
    """A built-in rule. It only fills in tables, and every method follows from those."""

    allows_dominance = True

    @abstractmethod
    def fill(self, draft: Draft) -> None: ...

    def constrain(self, view: View) -> None:
        constrain(self._tables(view.bay), view)

    def check(self, bay: Bay, steps: Sequence[Step], final: Bay) -> str | None:
        fault = first_fault(self._tables(bay), steps)
        return fault and fault.how

    def why_unsolvable(self, bay: Bay) -> str | None:
        return why_unmeetable(self._tables(bay), in_order=True)

    def _tables(self, bay: Bay) -> Tables:
        draft = Draft(bay)
        draft.rule = self.name
        self.fill(draft)
        return draft.finish()


def is_opaque(rule: Rule) -> bool:
    """Whether only its own code says what a rule means, as when a subclass changes a built-in."""
    return not isinstance(rule, TableRule) or any(
        overrides(rule, method) for method in ("constrain", "check")
    )


def overrides(rule: Rule, method: str) -> bool:
    """Whether a rule's method is its user's code."""
    inherited = (getattr(Rule, method), getattr(TableRule, method))
    return getattr(getattr(rule, method), "__func__", None) not in inherited


def tables_of(bay: Bay, rules: Sequence[Rule]) -> Tables:
    """The tables of the built-in rules, by kinds that are fine enough for the opaque ones too."""
    if not rules:
        return plain_tables(bay)
    draft = Draft(bay)
    for rule in rules:
        draft.rule = rule.name
        draft.tell_apart(rule.kind_of)
        if isinstance(rule, TableRule) and is_opaque(rule):
            held = held_at_start(rule._tables(bay))
            kind_of = {container: kind for stack in held for kind, container in stack}
            draft.tell_apart(kind_of.__getitem__)
        elif isinstance(rule, TableRule):
            rule.fill(draft)
    return draft.finish()


def checked_rules(bay: Bay, rules: Iterable[Rule]) -> tuple[Rule, ...]:
    if isinstance(rules, str) or not isinstance(rules, Iterable):
        raise InputError(f"rules must be a list of rules, not {reprlib.repr(rules)}")
    checked = tuple(rules)
    for rule in checked:
        if not isinstance(rule, Rule):
            raise InputError(f"expected a Rule from cpmp_models.rules, not {reprlib.repr(rule)}")
        rule.validate(bay)
    return checked
