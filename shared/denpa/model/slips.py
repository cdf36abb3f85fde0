"""Spellings that are valid, but seldom what their author means."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from denpa.model.dimensions import DefaultUnits, one_of
from denpa.units import split_quantity

_ENDS = (("start", "stop"), ("min", "max"))


def units_written_once(written: object, defaults: DefaultUnits, path: str) -> Iterator[str]:
    """A warning for each list or range like `[12, 31.9, 51.6 mm]`, whose bare numbers are SI."""
    if isinstance(written, Mapping):
        for ends in _ENDS:
            if ends[0] in written and ends[1] in written:
                yield from _mixed([written[end] for end in ends], defaults, path)
    elif isinstance(written, list | tuple):
        yield from _mixed(written, defaults, path)
    else:
        return
    for key, item in written.items() if isinstance(written, Mapping) else enumerate(written):
        if not isinstance(item, str | float | int | None):
            yield from units_written_once(item, defaults, f"{path}.{key}")


def _mixed(items: Sequence[object], defaults: DefaultUnits, path: str) -> list[str]:
    bare = next((item for item in items if type(item) in (int, float) and item), None)
    for item in items if bare else ():
        with suppress(ValueError):
            if isinstance(item, str) and (unit := split_quantity(item)[1]):
                one = one_of(unit)
                if (one.value != 1 or unit in {"dBm", "dBW", "degC", "°C"}) and one.unit not in {"", *defaults}:
                    return [
                        f"{path} mixes {item} with the bare number {bare}, which is taken as {bare} {one.unit}. "
                        "Give every value its unit, or set `units`."
                    ]
    return []
