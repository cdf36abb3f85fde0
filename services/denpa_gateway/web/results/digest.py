"""A job's summary as its page and its report show it: what leads, the limits, the verdict and the rest."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from denpa.errors import JobError
from denpa.model.base import validate
from denpa.model.job import DESIGN_KEYS, Design
from denpa.model.measuring import added_keys, bounds_of, scope_with
from denpa.solvers.core.registry import get_solver
from denpa.solvers.core.verdict import Grade, Verdict, judge, outline
from denpa.studies.points import PointResult
from denpa_gateway.api.views import JobView
from denpa_gateway.web.formatting import quantity
from denpa_gateway.web.results.wording import measure_in_words


class Entry(NamedTuple):
    key: str
    text: str
    meaning: str
    is_defined: bool
    uncertainty: str


class Requirement(NamedTuple):
    """One limit of the specification. The bounds are in SI."""

    key: str
    low: float | None
    high: float | None
    wanted: str
    found: str
    margin: float | None
    passes: bool


@dataclass(frozen=True)
class Digest:
    leading: list[Entry]
    others: list[Entry]
    checks: list[Entry]
    details: list[Entry]
    requirements: list[Requirement]
    verdict: Verdict


def design_of(job: JobView) -> Design:
    return validate(Design, {key: value for key, value in (job.written or {}).items() if key in DESIGN_KEYS})


def digest_of(job: JobView) -> Digest:
    design = design_of(job)
    about_limits = set(added_keys(design)) - design.measures.keys()
    summary = {key: value for key, value in job.summary.items() if key not in about_limits}
    parts = outline(job.kind, summary, list(dict.fromkeys([*design.measures, *design.specification])))
    own = {name: measure_in_words(measure) for name, measure in design.measures.items()}

    def entry(key: str) -> Entry:
        unit, spread = job.units.get(key), summary.get(f"{key}_uncertainty")
        meaning, uncertainty = own.get(key) or meaning_of(job.kind, key), quantity(spread, unit) if spread else ""
        return Entry(key, quantity(summary[key], unit), meaning, summary[key] is not None, uncertainty)

    leading, others, checks, details = (
        list(map(entry, keys)) for keys in (parts.leading, parts.others, parts.checks, parts.details)
    )
    verdict = judge(job.kind, summary, job.warnings, design.measures)
    return Digest(
        leading, others, checks, details, [_requirement(job, design, key) for key in design.specification], verdict
    )


def _requirement(job: JobView, design: Design, key: str) -> Requirement:
    limit, unit, margin = design.specification[key], job.units.get(key, ""), job.summary.get(f"{key}_margin")
    try:
        low, high = bounds_of(limit, unit, scope_with(design, job.summary, job.units))
        bounds = low, high
    except (ValueError, ArithmeticError, LookupError):  # The result has a warning that says why.
        low, high, bounds = None, None, (limit.min, limit.max)
    least, most = (None if bound is None else quantity(bound, unit) for bound in bounds)
    wanted = f"{least} to {most}" if least and most else f"at least {least}" if least else f"at most {most}"
    found, passes = quantity(job.summary.get(key), unit), bool(job.summary.get(f"{key}_passes"))
    return Requirement(key, low, high, wanted, found, margin if isinstance(margin, float) else None, passes)


def meaning_of(kind: str, key: str) -> str:
    """Empty for a result whose solver is gone or has changed."""
    try:
        return get_solver(kind).output(key).description
    except (JobError, KeyError):
        return ""


class Survey(NamedTuple):
    """The verdicts on a study's solved points."""

    worst: PointResult
    verdict: Verdict
    """On that point."""
    counts: dict[Grade, int]
    warned: int


def survey_of(kind: str, design: Design, points: Iterable[PointResult]) -> Survey | None:
    """Among points of the worst grade, it shows the one with the largest estimated error."""
    counts: Counter[Grade] = Counter()
    worst, worst_rank, warned = None, (Grade.CONVERGED, -1.0), 0
    for one in points:
        if one.summary is None:
            continue
        verdict, error = (
            judge(kind, one.summary, list(one.warnings), design.measures),
            one.summary.get("estimated_error"),
        )
        counts[verdict.grade] += 1
        warned += bool(one.warnings)
        if (rank := (verdict.grade, error if isinstance(error, float) else 0.0)) > worst_rank:
            worst, worst_rank = (one, verdict), rank
    return worst and Survey(*worst, dict(sorted(counts.items())), warned)
