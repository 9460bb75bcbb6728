"""A container: its priority, and whatever else a rule may ask about it."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from cpmp_models.errors import InputError, whole_number


class MissingAttributeError(InputError, KeyError):
    """A container lacks the attribute that was asked for."""

    def __init__(self, container: "Container", attribute: object) -> None:
        super().__init__(container, attribute)
        self.container, self.attribute = container, attribute

    def __str__(self) -> str:
        return f"{self.container} {self.lack}"

    @property
    def lack(self) -> str:
        known = ", ".join(self.container.attributes) or "none"
        return f"has no attribute {self.attribute!r} (it has {known})"


@dataclass(frozen=True, init=False, repr=False)
class Container:
    """A container with a name and attributes, for rules that need more than its priority.

    `container["weight"]` gives an attribute. If there is none of that name it raises an
    `InputError` that is also a `KeyError`, while `container.get("weight")` gives None.

    Args:
        priority: A whole number. A smaller one leaves earlier.
        name: Its number, or any text. Messages, pictures and plan files show it.
        **attributes: Anything else, such as `weight=24` or `reefer=True`.

    Raises:
        InputError: The priority is no whole number, or the name is not text.

    Example:
        >>> from cpmp_models import Container
        >>> reefer = Container(3, name="TEST0000001", weight=24, reefer=True)
        >>> reefer["weight"], reefer.get("hazard")
        (24, None)
    """

    priority: int
    name: str | None
    _attributes: dict[str, Any] = field(hash=False)
    __iter__ = None  # Python would otherwise take `__getitem__` for a sequence's

    def __init__(self, /, priority: int, name: str | None = None, **attributes: Any) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"a container's name must be text, not {reprlib.repr(name)}")
        attributes = attributes.pop("_attributes", {}) | attributes  # from `dataclasses.replace`
        object.__setattr__(self, "priority", whole_number(priority, "a container's priority"))
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "_attributes", attributes)

    @property
    def attributes(self) -> Mapping[str, Any]:
        """Every attribute by name, read-only."""
        return MappingProxyType(self._attributes)

    def __getitem__(self, attribute: str) -> Any:
        if attribute in ("priority", "name"):
            return getattr(self, attribute)
        if attribute not in self._attributes:
            raise MissingAttributeError(self, attribute)
        return self._attributes[attribute]

    def __contains__(self, attribute: str) -> bool:
        return attribute in ("priority", "name") or attribute in self._attributes

    def get(self, attribute: str, default: Any = None) -> Any:
        """The value of an `attribute`, or `default` if the container lacks it."""
        return self[attribute] if attribute in self else default  # noqa: SIM401 (this is `get`)

    def __str__(self) -> str:
        return f"container {self.name}" if self.name else f"a container of priority {self.priority}"

    def __repr__(self) -> str:
        named = self._attributes if self.name is None else {"name": self.name, **self._attributes}
        listed = "".join(f", {name}={value!r}" for name, value in named.items())
        return f"Container({self.priority}{listed})"
