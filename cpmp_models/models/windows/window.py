"""A few successive moves of a plan as a small step model. All else in the plan is constant."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from cpmp_models.bay import Bay, Stacks
from cpmp_models.container import Container
from cpmp_models.models.steps.model import StepModel
from cpmp_models.models.windows.rows import SLOT_TERMS, Atom
from cpmp_models.moves import Plan
from cpmp_models.rules.rule import TableRule
from cpmp_models.rules.tables import Draft, Tables
from cpmp_models.solvers.cpsat import cp_model

Value = int | list[cp_model.IntVar]  # a constant, or literals of which at most one is true
HEADROOM = 2  # tiers that a window's stacks may grow beyond the tallest at its start or end


class Course:
    """A plan with each layout on its way, by kind. It gives the view's terms as numbers."""

    def __init__(self, tables: Tables, plan: Plan) -> None:
        self.tables, self.plan = tables, plan
        self.layouts: list[Stacks] = [tables.start]
        for source, target in plan:
            stacks = list(self.layouts[-1])
            stacks[target] += stacks[source][-1:]
            stacks[source] = stacks[source][:-1]
            self.layouts.append(tuple(stacks))

    def value(self, atom: Atom) -> int:
        name, time, *indices = atom
        layout = self.layouts[min(time, len(self.plan))]
        if name in SLOT_TERMS:
            stack, tier, *content = indices
            return int(tier < len(layout[stack]) and self._is(layout[stack][tier], name, content))
        if time >= len(self.plan):
            return 0
        source, target = self.plan[time]
        if name in ("carries", "carries_kind"):
            return int(self._is(layout[source][-1], name, indices))
        lift, drop = [source, len(layout[source]) - 1], [target, len(layout[target])]
        made = [source, target] if name == "moves" else lift if name.startswith("lifts") else drop
        return int(made[: len(indices)] == indices)

    def _is(self, kind: int, name: str, content: Sequence[int]) -> bool:
        held = kind if name.endswith("_kind") else self.tables.kinds[kind].priority
        return not content or content[0] == held


@dataclass(frozen=True)
class Window:
    """The moves from `first` up to `last` make way for a model of `steps` steps.

    A window in the middle must end in the layout that the rest of the plan starts from. One at the
    end may finish the bay in any way.
    """

    course: Course
    first: int
    last: int
    steps: int
    bases: Mapping[int, int]  # for each stack that takes part, how many containers stay put
    exact: bool  # no step is idle

    @property
    def has_free_end(self) -> bool:
        return self.last == len(self.course.plan) and self.course.tables.target is None

    @cached_property
    def stacks(self) -> list[int]:
        return sorted(self.bases)

    @cached_property
    def offsets(self) -> dict[int, int]:
        """The tier of the bay that is each stack's tier 0 in the model.

        The top container that stays put is in the model only if it matters what stands on it.
        """
        bears = self.has_free_end or bool(self.course.tables.barred_drop_stacking)
        return {stack: max(base - bears, 0) for stack, base in self.bases.items()}

    def cut(self, layer: int) -> list[tuple[int, ...]]:
        layout = self.course.layouts[layer]
        return [layout[stack][self.offsets[stack] :] for stack in self.stacks]


class _WindowTables(TableRule):
    """The built-in rules, and the window's end, on the part of the bay that it can change."""

    def __init__(self, window: Window) -> None:
        self.window = window

    def fill(self, draft: Draft) -> None:
        window, tables, stacks = self.window, self.window.course.tables, self.window.stacks
        draft.tell_apart(lambda container: container["kind"])
        draft.allow_moves(lambda a, b: (stacks[a], stacks[b]) not in tables.barred_moves)
        for number, stack in enumerate(stacks):
            draft.limit_height(number, tables.heights[stack] - window.offsets[stack])
            if window.offsets[stack] < window.bases[stack]:
                draft.lock(number, 0)
        self._bar(draft, tables.barred_drop_stacks, tables.barred_drop_stacking, "moves")
        if window.has_free_end:
            self._bar(draft, tables.barred_end_stacks, tables.barred_end_stacking, "end")
        else:
            draft.end_in(tuple(window.cut(window.last)))

    def _bar(
        self,
        draft: Draft,
        from_stacks: frozenset[tuple[int, int]],
        stacking: frozenset[tuple[int, int]],
        when: str,
    ) -> None:
        stacks = self.window.stacks
        for number, stack in enumerate(stacks) if from_stacks else ():
            others = [other for other in range(len(stacks)) if other != number]
            draft.allow_stacks(others, lambda c, s=stack: (c["kind"], s) in from_stacks, when)
        if stacking:
            draft.allow_stacking(lambda a, b: (a["kind"], b["kind"]) not in stacking, when)


class WindowModel:
    """The step model of a window, and the terms of the whole plan's view around it."""

    def __init__(self, window: Window, stopped: Callable[[], bool]) -> None:
        self.window, tables = window, window.course.tables

        def container(kind: int) -> Container:
            # A given end must be met kind by kind, and a target layout goes by priority.
            return Container(
                tables.kinds[kind].priority if window.has_free_end else kind, kind=kind
            )

        start = window.cut(window.first)
        tallest = max(len(s) for at in range(window.first, window.last + 1) for s in window.cut(at))
        room = max(tables.heights[stack] - window.offsets[stack] for stack in window.stacks)
        self.model = StepModel(
            Bay([list(map(container, s)) for s in start], max(min(tallest + HEADROOM, room), 1)),
            window.steps,
            rules=[_WindowTables(window)],
            min_moves=window.steps if window.exact else 0,
            stopped=stopped,
        )
        self._number = {stack: number for number, stack in enumerate(window.stacks)}
        self._kinds = [example["kind"] for example in self.model.kinds]
        if window.has_free_end:
            self._constrain_final_heights()

    def _constrain_final_heights(self) -> None:
        window, model, tables = self.window, self.model, self.window.course.tables
        heights = [len(stack) for stack in window.course.layouts[-1]]
        for stack, number in self._number.items():
            heights[stack] = window.offsets[stack] + model.height(model.horizon, number)
            if stack >= len(tables.bay.stacks):
                model.add(heights[stack] == 0)
        for _, stack, most in tables.height_steps:
            model.add(heights[stack] - heights[stack + 1] <= most)
            model.add(heights[stack + 1] - heights[stack] <= most)

    def plan_with(self, moves: Plan) -> Plan:
        """The whole plan, with these moves of the model in the window."""
        window, old = self.window, self.window.course.plan
        inside = [(window.stacks[source], window.stacks[target]) for source, target in moves]
        return Plan([*old[: window.first], *inside, *old[window.last :]])

    def value(self, atom: Atom) -> Value:
        """A term of the view of the whole plan, in which the window takes all its steps."""
        window, (name, time, *indices) = self.window, atom
        inside = time - window.first
        if inside < 0:
            return window.course.value(atom)
        if name in SLOT_TERMS and (inside < window.steps or window.has_free_end):
            return self._slot(name, min(inside, window.steps), *indices)
        if inside < window.steps:
            return self._step(name, inside, indices)
        return window.course.value((name, window.last + inside - window.steps, *indices))

    def _slot(self, name: str, layer: int, stack: int, tier: int, *content: int) -> Value:
        window, model = self.window, self.model
        if stack not in self._number or tier < window.bases[stack]:
            return window.course.value((name, window.first, stack, tier, *content))
        slot = layer, self._number[stack], tier - window.offsets[stack]
        if slot[2] not in model.tiers:
            return 0
        if not content:
            return [model.occupied(*slot)]
        return [model.holds_kind(*slot, kind) for kind in self._matching(name, *content)]

    def _step(self, name: str, step: int, indices: list[int]) -> Value:
        model = self.model
        if name in ("carries", "carries_kind"):
            return [model.carries_kind(step, kind) for kind in self._matching(name, *indices)]
        stacks, tiers = (indices, []) if name == "moves" else (indices[:1], indices[1:])
        if any(stack not in self._number for stack in stacks):
            return 0
        tiers = [tier - self.window.offsets[stacks[0]] for tier in tiers]
        if any(tier not in model.tiers for tier in tiers):
            return 0
        return [getattr(model, name)(step, *map(self._number.get, stacks), *tiers)]

    def _matching(self, name: str, number: int) -> list[int]:
        """The model's kinds that have this kind or priority of the bay's."""
        examples = self.window.course.tables.kinds
        return [
            own
            for own, kind in enumerate(self._kinds)
            if number == (kind if name.endswith("_kind") else examples[kind].priority)
        ]
