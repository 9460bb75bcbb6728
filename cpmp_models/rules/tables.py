"""The tables that built-in rules fill in, and that the replay, the search and the models read."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations, product
from typing import Any, NamedTuple

from cpmp_models.bay import Bay, Stacks, slot_name
from cpmp_models.container import Container, MissingAttributeError
from cpmp_models.errors import CpmpError, InputError

WHEN = ("always", "moves", "end")
Pairs = frozenset[tuple[int, int]]


class Limit(NamedTuple):
    """A number that a rule sets for a stack."""

    rule: str
    stack: int
    value: int


class Target(NamedTuple):
    """The priorities that the ordinary stacks must end with."""

    rule: str
    stacks: Stacks


def _one_on_other(upper: Container, lower: Container) -> str:
    return f"{upper} on {lower}"


@dataclass(frozen=True)
class Ban:
    """The pairs that one rule forbids: (kind, stack), (upper, lower) kinds or (source, target)."""

    rule: str
    pairs: Pairs
    binds_moves: bool = True
    binds_end: bool = True
    describe: Callable[[Container, Container], str] = field(default=_one_on_other, compare=False)


@dataclass(frozen=True)
class Tables:
    """A bay by container *kind*, and what its built-in rules forbid. Indices count from 0.

    Containers share a kind if they have one priority and no rule tells them apart. Kinds are
    numbered by rising priority, so without attributes there is one for each priority.
    """

    bay: Bay
    kinds: tuple[Container, ...]  # one container of each
    start: Stacks  # the kind in each slot, dummy stacks included
    locks: tuple[Limit, ...] = ()  # so many containers at the bottom never move
    height_limits: tuple[Limit, ...] = ()
    height_steps: tuple[Limit, ...] = ()  # at the end, between the stack and the next
    stack_bans: tuple[Ban, ...] = ()
    stacking_bans: tuple[Ban, ...] = ()
    move_bans: tuple[Ban, ...] = ()
    targets: tuple[Target, ...] = ()

    @property
    def is_plain(self) -> bool:
        """No rule binds, so whatever holds for a bay without rules holds here."""
        limits = self.locks or self.height_limits or self.height_steps or self.targets
        return not (limits or self.stack_bans or self.stacking_bans or self.move_bans)

    @property
    def target(self) -> Stacks | None:
        return self.targets[0].stacks if self.targets else None

    @cached_property
    def ends_sorted(self) -> bool:
        """Whether a finished plan sorts the bay. No bound for sorting holds otherwise."""
        return self.target is None or Bay(self.target, self.bay.height).misplaced_count == 0

    @cached_property
    def heights(self) -> tuple[int, ...]:
        """The most containers that each stack may ever hold."""
        return self._by_stack(self.height_limits, min, self.bay.height)

    @cached_property
    def locked(self) -> tuple[int, ...]:
        """How many containers at the bottom of each stack a rule holds in place."""
        return self._by_stack(self.locks, max, 0)

    @cached_property
    def immovable(self) -> tuple[int, ...]:
        """As `locked`, with those that too few free slots, or no legal move, hold in place."""
        free = sum(self.heights) - self.bay.container_count
        crowded = (height - free for height in self.heights)
        return tuple(map(max, self.locked, self.stranded, crowded))

    @cached_property
    def stranded(self) -> tuple[int, ...]:
        """For each stack, the tiers up to the highest container that may be moved to no other."""

        def may_leave(source: int, kind: int) -> bool:
            return any(
                (source, target) not in self.barred_moves
                and (kind, target) not in self.barred_drop_stacks
                for target in range(len(self.start))
                if target != source
            )

        return tuple(
            max(
                (tier for tier, kind in enumerate(kinds, 1) if not may_leave(stack, kind)),
                default=0,
            )
            for stack, kinds in enumerate(self.start)
        )

    @cached_property
    def steps(self) -> tuple[int, ...]:
        """By how much each stack and the next may differ in height at the end."""
        return self._by_stack(self.height_steps, min, self.bay.height)

    @cached_property
    def barred_drop_stacks(self) -> Pairs:
        """(kind, stack): no move drops the kind there."""
        return _union(ban for ban in self.stack_bans if ban.binds_moves)

    @cached_property
    def barred_end_stacks(self) -> Pairs:
        """(kind, stack): the kind does not end there. Dummy stacks are not listed for that."""
        return _union(ban for ban in self.stack_bans if ban.binds_end)

    @cached_property
    def barred_drop_stacking(self) -> Pairs:
        """(upper, lower): no move drops the one kind directly on the other."""
        return _union(ban for ban in self.stacking_bans if ban.binds_moves)

    @cached_property
    def barred_end_stacking(self) -> Pairs:
        """(upper, lower): the one kind does not end directly on the other, order aside."""
        return _union(ban for ban in self.stacking_bans if ban.binds_end)

    @cached_property
    def barred_moves(self) -> Pairs:
        """(source, target)."""
        return _union(self.move_bans)

    def in_order(self, upper: int, lower: int) -> bool:
        """Whether one kind is well placed on another, by departure alone."""
        return self.kinds[upper].priority <= self.kinds[lower].priority

    @cached_property
    def stack_classes(self) -> tuple[int, ...]:
        """A number for each stack. Only stacks with the same number are interchangeable."""
        stacks, kinds = range(len(self.start)), range(len(self.kinds))
        if self.height_steps or self.move_bans or self.targets:
            return tuple(stacks)
        traits = [
            (
                stack < len(self.bay.stacks),
                self.heights[stack],
                self.immovable[stack],
                tuple((kind, stack) in ban.pairs for ban in self.stack_bans for kind in kinds),
            )
            for stack in stacks
        ]
        return tuple(map(traits.index, traits))

    def _by_stack(
        self, limits: Iterable[Limit], tighter: Callable[[int, int], int], default: int
    ) -> tuple[int, ...]:
        values = [default] * len(self.start)
        for limit in limits:
            values[limit.stack] = tighter(values[limit.stack], limit.value)
        return tuple(values)


def _union(bans: Iterable[Ban]) -> Pairs:
    return frozenset().union(*(ban.pairs for ban in bans))


def plain_tables(bay: Bay) -> Tables:
    """The tables of a bay without rules."""
    kind_of = {priority: kind for kind, priority in enumerate(bay.priorities)}
    start = tuple(tuple(map(kind_of.__getitem__, stack)) for stack in bay.all_stacks)
    return Tables(bay, tuple(map(Container, kind_of)), start)


class Draft:
    """What a built-in rule's `fill` writes to. `when` is "always", "moves" or "end"."""

    def __init__(self, bay: Bay) -> None:
        self.bay = bay
        self.rule = ""  # the name of the rule that is filling
        self._slots: dict[Container, tuple[int, int]] = {}  # the first of each distinct container
        for stack, containers in enumerate(bay.containers):
            for tier, container in enumerate(containers):
                self._slots.setdefault(container, (stack, tier))
        self._containers = sorted(self._slots, key=lambda container: container.priority)
        self._stacks = range(len(bay.all_stacks))
        self._traits: list[list[Hashable]] = [[c.priority] for c in self._containers]
        self._tables = Tables(bay, (), ())  # until `finish`, every container is a kind of its own

    def lock(self, stack: int, tier: int) -> None:
        """The container in this slot never moves."""
        self._add("locks", Limit(self.rule, stack, tier + 1))

    def limit_height(self, stack: int, height: int) -> None:
        """The stack never holds more."""
        if height < self.bay.height:
            self._add("height_limits", Limit(self.rule, stack, height))

    def limit_height_step(self, stack: int, step: int) -> None:
        """The stack and the next end at most so far apart in height."""
        if step < self.bay.height:
            self._add("height_steps", Limit(self.rule, stack, step))

    def end_in(self, stacks: Stacks) -> None:
        """The ordinary stacks end with these priorities, sorted or not."""
        self._add("targets", Target(self.rule, stacks))

    def allow_stacks(self, stacks: Sequence[int], where: Callable[..., Any], when: str) -> None:
        """The containers for which `where` is true use only these stacks."""
        answers = [self._ask(where, container) for container in self._containers]
        others = [stack for stack in self._stacks if stack not in stacks]
        pairs = frozenset(product((c for c, bound in enumerate(answers) if bound), others))
        if pairs:
            self._add("stack_bans", Ban(self.rule, pairs, when != "end", when != "moves"))
            self._note_traits(answers)

    def allow_stacking(
        self,
        may_stand_on: Callable[..., Any],
        when: str,
        describe: Callable[[Container, Container], str] = _one_on_other,
    ) -> None:
        """`may_stand_on(upper, lower)` holds. `describe` words a pair for which it does not."""
        containers = self._containers
        rows = [tuple(self._ask(may_stand_on, a, b) for b in containers) for a in containers]
        pairs = frozenset(
            (a, b) for a, row in enumerate(rows) for b, allowed in enumerate(row) if not allowed
        )
        if pairs:
            ban = Ban(self.rule, pairs, when != "end", when != "moves", describe)
            self._add("stacking_bans", ban)
            self._note_traits(rows)
            self._note_traits(zip(*rows, strict=True))

    def allow_moves(self, may_move: Callable[..., Any]) -> None:
        """`may_move(source, target)` holds for every move."""
        moves = permutations(self._stacks, 2)
        if pairs := frozenset(move for move in moves if not self._ask(may_move, *move)):
            self._add("move_bans", Ban(self.rule, pairs))

    def tell_apart(self, trait: Callable[[Container], Hashable]) -> None:
        """Containers that differ in this trait are of different kinds."""
        self._note_traits(self._ask(trait, c, convert=_hashable) for c in self._containers)

    def finish(self) -> Tables:
        """The tables, with the containers that no rule tells apart merged into kinds."""
        numbers: dict[tuple[Hashable, ...], int] = {}
        kind = [numbers.setdefault(tuple(traits), len(numbers)) for traits in self._traits]
        kind_of: Mapping[Container, int] = dict(zip(self._containers, kind, strict=True))
        examples = {number: container for container, number in kind_of.items()}
        start = tuple(tuple(kind_of[c] for c in stack) for stack in self.bay.containers)
        return replace(
            self._tables,
            kinds=tuple(examples[number] for number in range(len(numbers))),
            start=start + ((),) * self.bay.dummy_stacks,
            stack_bans=tuple(
                replace(ban, pairs=frozenset((kind[c], stack) for c, stack in ban.pairs))
                for ban in self._tables.stack_bans
            ),
            stacking_bans=tuple(
                replace(ban, pairs=frozenset((kind[a], kind[b]) for a, b in ban.pairs))
                for ban in self._tables.stacking_bans
            ),
        )

    def _add(self, table: str, entry: object) -> None:
        longer: Any = (*getattr(self._tables, table), entry)
        self._tables = replace(self._tables, **{table: longer})

    def _note_traits(self, values: Iterable[Hashable]) -> None:
        for traits, value in zip(self._traits, values, strict=True):
            traits.append(value)

    def _ask(
        self, question: Callable[..., Any], *about: Any, convert: Callable[[Any], Any] = bool
    ) -> Any:
        """The answer of a user's function. Its failure names the rule and the containers."""
        try:
            return convert(question(*about))
        except MissingAttributeError as error:
            fault = f"{self._place(error.container)} {error.lack}"
            raise InputError(f"{self.rule}: {fault}") from None
        except Exception as error:
            cause = error if isinstance(error, CpmpError) else f"{type(error).__name__}: {error}"
            subjects = " and ".join(dict.fromkeys(map(self._place, about)))
            raise InputError(f"{self.rule} fails on {subjects}: {cause}") from error

    def _place(self, subject: Container | int) -> str:
        if isinstance(subject, int):
            return f"stack {subject + 1}"
        slot = self._slots.get(subject)
        name = f"container {subject.name}" if subject.name else "the container"
        return f"{name} in {slot_name(*slot)}" if slot else str(subject)


def _hashable(value: Any) -> Any:
    hash(value)
    return value
