"""Values as people read them. These are the templates' filters."""

import html
import json
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from cronsim import CronSim
from markupsafe import Markup, escape

from denpa.model.files import chosen_part, is_file_reference
from denpa.model.result import format_scalar
from denpa.plots.layout import typeset
from denpa.solvers.core.verdict import outline
from denpa.units import engineering

_MAX_LISTED = 4
_MAX_SHOWN = 100
_NAMES = {"optimization": "optimisation", "handed_back": "handed back"}


def typeset_unit(unit: str) -> str:
    return re.sub(r"\bdeg\b", "°", typeset(unit))


def quantity(value: Any, unit: str | None = "") -> str:
    """Any summary value or normalised input, in engineering units."""
    if isinstance(value, list):
        if len(value) > _MAX_LISTED:
            return f"{len(value):,} values, {quantity(value[0], unit)} to {quantity(value[-1], unit)}"
        return ", ".join(quantity(item, unit) for item in value) or "none"
    if is_file_reference(value):
        part = (f", {key} {quantity(one)}" for key, one in chosen_part(value).items())
        return f"{value['file']} ({str(value.get('sha256'))[:8]}){''.join(part)}"
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False).replace('"', "")
    if isinstance(value, str):
        return value
    text = typeset_unit(format_scalar(value, unit or ""))
    return text.replace(" °", "°") if unit == "deg" else text


def headline(summary: Mapping[str, Any], kind: str) -> list[tuple[str, Any]]:
    """The first of the values that such a job is run for, if there is one."""
    return [(key, summary[key]) for key in outline(kind, summary).leading[:1]]


def abridged(value: Any) -> Any:
    """With long lists cut short, for display."""
    if isinstance(value, dict):
        return {key: abridged(item) for key, item in value.items()}
    if isinstance(value, list) and len(value) > _MAX_SHOWN:
        return [*map(abridged, value[:3]), f"… {len(value) - 4:,} more …", abridged(value[-1])]
    return [abridged(item) for item in value] if isinstance(value, list) else value


def size(count: float) -> str:
    return engineering(count, "B", 3)


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{float(f'{seconds / length:.2g}'):g} {unit}"
    return engineering(float(f"{seconds:.2g}"), "s")


def moment(when: datetime | None) -> Markup:
    """In UTC. The page's script rewrites it in the reader's own zone."""
    if when is None:
        return Markup("")
    utc = when.astimezone(UTC)
    return Markup('<time datetime="{}">{} UTC</time>').format(utc.isoformat("T", "seconds"), f"{utc:%Y-%m-%d %H:%M}")


def prose(text: str) -> Markup:
    """A docstring, with what it has between backticks as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def in_words(cron: str) -> str:
    return CronSim(cron, datetime.now(UTC)).explain()


def noun(name: str) -> str:
    return _NAMES.get(name, name)


def exact_size(count: int | None) -> str | None:
    """For a field whose value is sent back."""
    return None if count is None else engineering(count, "B", 15)


def single_quoted(text: str) -> Markup:
    """For an attribute in single quotes. JSON is full of the double ones, which can then stay as they are."""
    return Markup(html.escape(text, quote=False).replace("'", "&#39;"))
