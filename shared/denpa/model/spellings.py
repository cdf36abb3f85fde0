"""Keys that a kind once spelled in its own way. Either spelling is read, and the released one is what is stored."""

from collections.abc import Container
from typing import Any

from pydantic import AliasChoices, Field

SHARED_KEYS = {
    "current_frequency": "field_frequency",
    "field": "scan",
    "filling": "material",
    "outside": "background",
    "reference_impedance": "port_impedance",
    "time": "duration",
}
"""A kind's own spelling, and the key that the same thing has in every kind."""
_OTHER_SPELLING = SHARED_KEYS | {shared: own for own, shared in SHARED_KEYS.items()}


def formerly(key: str) -> Any:
    """Marks a field that was released as `key`: `background: Annotated[Material, formerly("outside")]`."""
    aliases = AliasChoices(SHARED_KEYS[key], key)
    return Field(validation_alias=aliases, serialization_alias=key, json_schema_extra={"formerly": key})


def spelled_as_in(keys: Container[str], key: str) -> str:
    """`key`, or its other spelling if only that is among `keys`."""
    other = _OTHER_SPELLING.get(key, key)
    return other if key not in keys and other in keys else key
