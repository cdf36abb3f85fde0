"""Which of a kind's summary values a reader came for, and which only tell how it was solved."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Literal

Role = Literal["finding", "estimate", "check", "ungraded", "detail"]
_USUAL_DETAILS = (
    *("cells", "elements", "unknowns", "orders", "slices", "steps", "time_step", "points", "ports"),
    *("frequency", "center_frequency", "min_frequency", "max_frequency"),
)


@dataclass(frozen=True, kw_only=True)
class Emphasis:
    """Each field holds summary keys, or patterns of them.

    Unless named here, `estimated_*` is an estimate of the error, any other `*_error` is a self-check that should be
    far below 1, and counts such as `cells` are details.

    >>> Emphasis(findings=["pointing_error"]).role("pointing_error"), Emphasis().role("pointing_error")
    ('finding', 'check')
    """

    leading: Sequence[str] = ()
    """What such a job is run for, best first. Without it, the first findings in the order of `outputs` lead."""
    findings: Sequence[str] = ()
    """Answers whose names would pass for a check's or a detail's."""
    ungraded: Sequence[str] = ()
    """Self-checks with a scale of their own. The verdict lists them, and relies on the solver to warn."""
    details: Sequence[str] = ()
    """How the job was solved."""

    def role(self, key: str) -> Role:
        rules: tuple[tuple[Role, Sequence[str]], ...] = (
            ("ungraded", self.ungraded),
            ("detail", self.details),
            ("finding", self.findings),
            ("estimate", ["estimated_error", "estimated_*_error"]),
            ("check", ["*_error"]),
            ("detail", _USUAL_DETAILS),
        )
        return next((role for role, patterns in rules if any(fnmatchcase(key, one) for one in patterns)), "finding")
