"""Bays as JSON."""

import math
import reprlib
from collections.abc import Mapping, Set
from typing import Any

from cpmp_models.bay import MAX_STACKS, MAX_TIERS, Bay, Labels
from cpmp_models.container import Container
from cpmp_models.errors import InputError, whole_number
from cpmp_models.formats.bay_keys import BayDraft, meaning_of, require_one_bay
from cpmp_models.formats.files import Notice, parse_whole_number

_WHAT = {"height": "the height", "dummy_stacks": "the number of dummy stacks"}


def bay_to_json(bay: Bay, *, plain_stacks: bool = False) -> dict[str, Any]:
    """With `plain_stacks`, `stacks` holds only priorities, and `containers` the rest."""
    data: dict[str, Any] = {
        "stacks": bay.stacks,
        "height": bay.height,
        "dummy_stacks": bay.dummy_stacks,
    }
    if bay.has_attributes:
        described = [list(map(_container_to_json, stack)) for stack in bay.containers]
        data["containers" if plain_stacks else "stacks"] = described
    if bay.labels:
        data["labels"] = bay.labels._asdict()
    return data


def _container_to_json(container: Container) -> Any:
    name = {} if container.name is None else {"name": container.name}
    described = name | plain_data(container.attributes)
    return {"priority": container.priority, **described} if described else container.priority


def plain_data(value: Any) -> Any:
    """As JSON can hold it. A date, or anything else that it has no type for, becomes text."""
    if isinstance(value, Mapping):
        return {str(key): plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple | Set):
        return list(map(plain_data, value))
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        return plain_data(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)  # JSON has no infinity either
    return value if value is None or isinstance(value, str | int | float) else str(value)


def bay_from_json(data: Any, notice: Notice | None = None) -> Bay:
    """The way back from `bay_to_json`. `notice` is told of keys that were passed over."""
    draft = json_draft(data)
    if draft.height is None:
        raise InputError(". ".join(['the bay has no "height"', *draft.doubts]))
    if notice:
        for message in draft.assumed + draft.doubts:
            notice(message)
    return Bay(draft.stacks, draft.height, draft.dummy_stacks, labels=draft.labels)


def json_draft(data: Any) -> BayDraft:
    """From an object with `stacks`, `height` and `dummy_stacks`, or a result that holds one."""
    draft = BayDraft()
    if isinstance(data, dict) and "stacks" not in data:
        _note_what_surrounds(data, draft)
        data = data.get("bay")
    if not isinstance(data, dict) or not isinstance(data.get("stacks"), list):
        raise InputError(
            'a JSON bay needs a list of "stacks": {"stacks": [[2, 1], []], "height": 3}'
        )
    keys = {key: value for key, value in data.items() if value is not None}
    draft.stacks = _stacks(keys.pop("stacks"))
    if _is_shaped_as(keys.get("containers"), draft.stacks):
        described = _stacks(keys.pop("containers"))
        if Bay(described, MAX_TIERS).stacks != Bay(draft.stacks, MAX_TIERS).stacks:
            raise InputError('"containers" and "stacks" differ in their priorities')
        draft.stacks = described
    if isinstance(keys.get("labels"), dict) and keys["labels"].keys() == set(Labels._fields):
        draft.labels = _labels(keys.pop("labels"), draft.stacks)
    _read_sizes(keys, draft)
    return draft


def _note_what_surrounds(data: dict[str, Any], draft: BayDraft) -> None:
    if "moves" not in data:
        for key in data:
            if key != "bay":
                draft.doubts.append(f'Passed over the key {reprlib.repr(key)}, outside "bay".')
    elif data.get("rules") or data.get("max_moves") is not None:
        draft.doubts.append("As a bay file, a result gives its bay without its rules or budget.")


def _read_sizes(keys: dict[str, Any], draft: BayDraft) -> None:
    sizes: dict[str, tuple[str, int]] = {}
    for key in sorted(keys, key=lambda key: key not in _WHAT):  # our own spellings come first
        meaning, value = meaning_of(key), keys[key]
        if meaning == "dummy_stacks" and key != meaning and isinstance(value, bool):
            value = int(value)
        if meaning is None or (key not in _WHAT and not _is_whole(value)):
            draft.pass_over(key)
            continue
        number = _number(value, _WHAT.get(key, key))
        first, known = sizes.setdefault(meaning, (key, number))
        if known != number and first not in _WHAT:
            raise InputError(f"{key!r} contradicts {first!r}")
        if known != number:
            draft.doubts.append(f"Passed over the key {key!r}, as {first!r} is {known}.")
        elif first == key != meaning and meaning in _WHAT:
            draft.assumed.append(f"Took {key!r} for {_WHAT[meaning]}: {number}.")
    if "bays" in sizes:
        require_one_bay(sizes["bays"][1], len(draft.stacks) // max(sizes["bays"][1], 1))
    held = {"stacks": len(draft.stacks), "containers": sum(map(len, draft.stacks))}
    for meaning, count in held.items():
        key, announced = sizes.get(meaning, ("", count))
        if announced != count:
            raise InputError(
                f"wrong count: {key!r} is {announced}, but {count} {meaning} are listed"
            )
    draft.height = sizes["height"][1] if "height" in sizes else None
    draft.dummy_stacks = sizes.get("dummy_stacks", ("", 0))[1]


def _stacks(listed: list[Any]) -> list[list[int | Container]]:
    if len(listed) > MAX_STACKS:
        raise InputError(f"it has {len(listed)} stacks; at most {MAX_STACKS} are supported")
    stacks = []
    for number, stack in enumerate(listed, 1):
        if not isinstance(stack, list):
            raise InputError(f"stack {number} must be a list, not {reprlib.repr(stack)}")
        if len(stack) > MAX_TIERS:
            raise InputError(f"stack {number} is too tall: at most {MAX_TIERS} tiers are supported")
        stacks.append([_entry(e, f"stack {number}, tier {t}") for t, e in enumerate(stack, 1)])
    return stacks


def _entry(entry: Any, slot: str) -> int | Container:
    if not isinstance(entry, dict):
        return _number(entry, f"the priority in {slot}")
    attributes = dict(entry)
    if "priority" not in attributes:
        raise InputError(f'the container in {slot} has no "priority"')
    priority = _number(attributes.pop("priority"), f"the priority in {slot}")
    name = attributes.pop("name", None)
    if isinstance(name, bool | list | dict):
        raise InputError(f"the name in {slot} must be text, not {reprlib.repr(name)}")
    return Container(priority, None if name is None else str(name), _attributes=attributes)


def _labels(data: dict[str, Any], stacks: list[list[int | Container]]) -> Labels:
    name, rows, *by_slot = (data[field] for field in Labels._fields)
    if not isinstance(rows, list) or not all(_is_shaped_as(part, stacks) for part in by_slot):
        raise InputError("the labels do not match the stacks")
    containers, departures = (tuple(tuple(map(str, s)) for s in part) for part in by_slot)
    return Labels(str(name), tuple(map(str, rows)), containers, departures)


def _is_shaped_as(value: Any, stacks: list[list[int | Container]]) -> bool:
    is_nested = isinstance(value, list) and all(isinstance(stack, list) for stack in value)
    return is_nested and list(map(len, value)) == list(map(len, stacks))


def _is_whole(value: Any) -> bool:
    return parse_whole_number(str(value).strip()) is not None


def _number(value: Any, what: str) -> int:
    """Other programs write 3 as 3.0 or as "3"."""
    spelled = parse_whole_number(str(value).strip()) if isinstance(value, float | str) else None
    return whole_number(value if spelled is None else spelled, what)
