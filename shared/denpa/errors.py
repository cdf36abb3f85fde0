"""The errors that Denpa raises on purpose. Their messages are written for the person who made the job."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass


class DenpaError(Exception):
    """Base of every error that has a message fit to show."""


@dataclass(frozen=True)
class Issue:
    """One fault in an input, at a dotted path such as `params.layers.0.thickness`."""

    path: str
    message: str

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message


class JobError(DenpaError, ValueError):
    """The job is not valid, and nothing was run."""

    def __init__(self, issues: Iterable[Issue]) -> None:
        self.issues = tuple(issues)
        super().__init__(self.issues)

    @classmethod
    def at(cls, path: str, message: str) -> "JobError":
        return cls([Issue(path, message)])

    def __str__(self) -> str:
        return "\n".join(str(issue) for issue in self.issues)


class FieldError(DenpaError, ValueError):
    """Raised by a model's validator to blame one of its fields; `path` is relative to that model."""

    def __init__(self, path: str, message: str) -> None:
        self.path, self.message = path, message
        super().__init__(path, message)

    def __str__(self) -> str:
        return str(Issue(self.path, self.message))


class FormatError(DenpaError, ValueError):
    """A file cannot be read, or could be read in more than one way."""


class SolverError(DenpaError):
    """A valid job has no answer that can be trusted, for a reason that its owner can act on."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Name the nearest valid choice, or all of them if none is near."""
    choices = sorted(known)
    close = difflib.get_close_matches(name[:100].lower(), choices, n=1)
    return f"did you mean {close[0]}?" if close else "the choices are " + ", ".join(choices)
