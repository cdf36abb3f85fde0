"""What a form starts with when there is no example: the inputs that it shows, and the units of bare numbers."""

import re
from collections import Counter
from functools import cache
from typing import Any

from denpa.formats.job_file import parse_job_text
from denpa.solvers.core.examples import all_examples
from denpa.solvers.core.registry import get_solver

_UNITS = {"length": r"\d (mm|um|nm)\b", "frequency": r"\d ([MGT]Hz)\b"}
_SPECTRA = {"frequency", "wavelength"}


def _examples(kind: str) -> list[str]:
    return [example.text for example in all_examples().values() if example.kind == kind]


def blank_job(kind: str) -> dict[str, Any]:
    """Its units are those that the kind's examples use most, so that a bare 30 is not 30 metres."""
    text = re.sub("#.*", "", "".join(_examples(kind)))
    units = {
        name: unit for name, pattern in _UNITS.items() for unit, _ in Counter(re.findall(pattern, text)).most_common(1)
    }
    return {"kind": kind, **({"units": units} if units else {}), "params": {}}


def essentials(kind: str, written: object) -> set[str]:
    """The optional keys of `params` that are shown although they are not set."""
    has_spectrum = isinstance(written, dict) and _SPECTRA & written.keys()
    return _essentials(kind) - (_SPECTRA if has_spectrum else set())


@cache
def _essentials(kind: str) -> set[str]:
    if declared := get_solver(kind).modelling.essentials:
        return set(declared)
    given = [set(parse_job_text(text).get("params", ())) for text in _examples(kind)] or [set()]
    return set.intersection(*given) | (given[0] & _SPECTRA)
