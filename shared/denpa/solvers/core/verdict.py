"""A summary in the order in which to read it, and one verdict on how far to trust it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple, get_args

from denpa.errors import JobError
from denpa.model.result import Scalar
from denpa.solvers.core.emphasis import Emphasis, Role
from denpa.solvers.core.registry import get_solver
from denpa.units import counted

_MOST_LEADING = 6
_FREQUENCY_ERROR = "estimated_frequency_error"
# The largest errors that are still small, and still moderate. Resonances are narrow, so frequencies get less.
_LIMITS, _FREQUENCY_LIMITS = (0.02, 0.1), (0.01, 0.03)
_GRAVE_WORDS = ("do not trust", "partial result")


class Grade(IntEnum):
    """From best to worst."""

    CONVERGED = 0
    APPROXIMATE = 1
    UNESTIMATED = 2
    ROUGH = 3
    WARNED = 4
    UNTRUSTWORTHY = 5

    @property
    def title(self) -> str:
        return _TITLES[self]


_TITLES = {
    Grade.CONVERGED: "Small estimated error",
    Grade.APPROXIMATE: "Approximate",
    Grade.UNESTIMATED: "Error not estimated",
    Grade.ROUGH: "Rough",
    Grade.WARNED: "Use with care",
    Grade.UNTRUSTWORTHY: "Do not trust this result",
}


class Verdict(NamedTuple):
    grade: Grade
    reasons: str
    """Sentences that give the figures behind the grade."""

    @property
    def title(self) -> str:
        return self.grade.title


@dataclass(frozen=True)
class Outline:
    """Every key of a summary, once."""

    leading: Sequence[str]
    others: Sequence[str]
    checks: Sequence[str]
    """Estimates first."""
    details: Sequence[str]


def outline(kind: str, summary: Mapping[str, Scalar], own: Collection[str] = ()) -> Outline:
    """Sort a summary's keys. `own` are those that the job's author measured or set a limit on; they come first."""
    emphasis, declared = _declared(kind)

    def having(*roles: Role) -> list[str]:
        return [key for role in roles for key in summary if key not in own and _role(kind, key) == role]

    def matching(patterns: Iterable[str]) -> list[str]:
        return [key for pattern in patterns for key in findings if fnmatchcase(key, pattern)]

    findings = having("finding")
    findings = list(dict.fromkeys([*matching(declared), *findings]))
    usual = [key for key in matching(emphasis.leading) if summary[key] is not None]
    usual = usual or [key for key in matching(declared) or findings if _can_lead(key, summary[key])][:4]
    asked = [key for key in own if key in summary]
    leading = list(dict.fromkeys([*asked, *usual]))[: max(_MOST_LEADING, min(len(asked), 2 * _MOST_LEADING))]
    others = [key for key in (*asked, *findings) if key not in leading]
    return Outline(leading, others, having("estimate", "check", "ungraded"), having("detail"))


def _can_lead(key: str, value: Scalar) -> bool:
    return value is not None and not key.endswith("_uncertainty")


def judge(kind: str, summary: Mapping[str, Scalar], warnings: Sequence[str], measures: Collection[str] = ()) -> Verdict:
    """The worst that the warnings, the estimates and the self-checks say. A job's `measures` are none of these.

    >>> judge("fdtd", {"estimated_error": 0.004, "power_balance_error": 0.3}, []).title
    'Rough'
    >>> judge("fdtd", {"power_balance_error": 1e-9}, []).title
    'Error not estimated'
    """

    def sizes(role: Role) -> dict[str, float]:
        own = ((key, value) for key, value in summary.items() if _role(kind, key) == role and key not in measures)
        return {key: abs(value) for key, value in own if isinstance(value, int | float)}

    estimates, checks = sizes("estimate"), sizes("check")
    grades, reasons = [_grade(key, size) for key, size in (estimates | checks).items()], []
    if warnings:
        is_grave = any(words in warning.lower() for warning in warnings for words in _GRAVE_WORDS)
        grades.append(Grade.UNTRUSTWORTHY if is_grave else Grade.WARNED)
        reasons.append(f"{counted(len(warnings), 'warning')} about this result.")
    if estimates:
        reasons.append(f"The estimated error is {', '.join(_in_words(*one) for one in estimates.items())}.")
    if "estimated_error" not in estimates:
        grades.append(Grade.UNESTIMATED)
        reasons.append(f"No estimate was made of the error{' of the other outputs' if estimates else ''}.")
    if checks:
        worst = max(checks, key=checks.__getitem__)
        caveat = "" if estimates or _grade(worst, checks[worst]) else ", which does not bound the error"
        reasons.append(f"The {'worst ' * (len(checks) > 1)}self-check, `{worst}`, is {checks[worst]:.2g}{caveat}.")
    # A warning names its own remedy.
    if not warnings and any(_grade(*one) for one in estimates.items()) and (path := _tolerance_path(kind)):
        reasons.append(f"To refine the answer, ask for a smaller `{path}`.")
    return Verdict(max(grades), " ".join(reasons))


def _grade(key: str, size: float) -> Grade:
    small, moderate = _FREQUENCY_LIMITS if key == _FREQUENCY_ERROR else _LIMITS
    return Grade.CONVERGED if size <= small else Grade.APPROXIMATE if size <= moderate else Grade.ROUGH


def _in_words(key: str, size: float) -> str:
    if key == "estimated_error":
        return f"{size:.2g} in the outputs"
    subject = key.removeprefix("estimated_").removesuffix("_error").replace("_", " ")
    return f"{float(f'{100 * size:.2g}'):g} % in {'SAR' if subject == 'sar' else subject}"


@lru_cache(maxsize=256)
def _tolerance_path(kind: str) -> str | None:
    try:
        fields = get_solver(kind).params.model_fields
    except JobError:
        return None
    mesh = fields["mesh"].annotation if "mesh" in fields else None
    if any("tolerance" in getattr(model, "model_fields", ()) for model in (mesh, *get_args(mesh))):
        return "mesh.tolerance"
    return "tolerance" if "tolerance" in fields else None


@lru_cache(maxsize=4096)
def _role(kind: str, key: str) -> Role:
    return _declared(kind)[0].role(key)


def _declared(kind: str) -> tuple[Emphasis, Collection[str]]:
    """A stored result outlives its solver."""
    try:
        solver = get_solver(kind)
    except JobError:
        return Emphasis(), ()
    return solver.emphasis, solver.outputs.keys()
