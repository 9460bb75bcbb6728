"""From a plan to a solution of the event MIP, and back."""

from collections.abc import Iterator

from cpmp_models.models.events.layouts import replayed
from cpmp_models.models.events.mip.variables import Container, MipVariables, Term
from cpmp_models.moves import Plan


def solution_of(variables: MipVariables, plan: Plan) -> Iterator[tuple[Term, float]]:
    """The values of the variables that a plan determines. Unfollowed moves fall into gaps."""
    landings, _ = replayed(variables.stacks, plan)
    steps: list[tuple[Term, int]] = []
    for container, moves in landings.items():
        last = moves[-1].stack if moves else None
        slot = (last, len(moves[-1].below)) if moves else (container.stack, container.tier)
        yield from ((made, len(moves) > number) for number, made in enumerate(container.makes))
        yield from ((there, slot == other) for other, there in container.ends_in.items())
        for stack, (direct, indirect) in enumerate(
            zip(container.direct, container.indirect, strict=True)
        ):
            yield indirect, stack == last and len(moves) > 1
            if stack != container.stack:
                yield direct, stack == last and len(moves) == 1
        for stay in container.stays:
            place = moves[stay.number].stack if len(moves) > stay.number + 1 else None
            yield from ((here, stack == place) for stack, here in enumerate(stay.on))
        # A container that never leaves has its times after the plan, and after those above it.
        after_plan = len(plan) + len(variables.stacks[container.stack]) - container.tier
        own = [move.step for move in moves] or [after_plan]
        steps += [(time, own[min(n, len(own) - 1)]) for n, time in enumerate(container.times)]
        steps.append((container.lands_at, own[-1]))
    ticks = {step: n for n, step in enumerate(sorted({step for _, step in steps}), 1)}
    yield from ((time, ticks[step] * variables.tick_length) for time, step in steps)


def in_gap(variables: MipVariables) -> list[Container]:
    """By the variables' values."""
    return [container for container in variables.containers if _holds(container.gap)]


def plan_of(variables: MipVariables) -> Plan:
    """The moves of the variables' values, in which no container uses its gap."""
    timed = []
    for container in variables.containers:
        choices = [*(stay.on for stay in container.stays), container.direct, container.indirect]
        path = [container.stack]
        path += [stack for on in choices for stack, here in enumerate(on) if _holds(here)]
        moves = zip(container.times, path, path[1:], strict=False)
        timed += [(time.varValue or 0, source, target) for time, source, target in moves]
    return Plan((source, target) for _, source, target in sorted(timed))


def _holds(binary: Term) -> bool:
    return (getattr(binary, "varValue", None) or 0) > 0.5
