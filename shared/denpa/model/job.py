"""A job: a kind and its validated inputs."""

import hashlib
import json
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from denpa.model.base import Model
from denpa.model.files import DataFile, chosen_part, data_files, is_file_reference
from denpa.model.measures import Measures, Specification
from denpa.model.placement import Notify, Priority, ProjectName, WorkerLabels
from denpa.model.variables import Definitions, Scope, Units
from denpa.units import plain_text

_PRINTABLE = r"^[^\x00-\x1f]*$"
# macOS writes accents and the voicing marks of kana as separate characters, which a search would not match.
_COMPOSED = AfterValidator(lambda text: unicodedata.normalize("NFC", text))
Name = Annotated[str, Field(max_length=200, pattern=_PRINTABLE, coerce_numbers_to_str=True), _COMPOSED]
Tag = Annotated[str, Field(min_length=1, max_length=60, pattern=_PRINTABLE, coerce_numbers_to_str=True), _COMPOSED]
MAX_TAGS = 32
Tags = Annotated[tuple[Tag, ...], Field(max_length=MAX_TAGS), AfterValidator(lambda tags: tuple(dict.fromkeys(tags)))]
Notes = Annotated[str, Field(max_length=20_000, pattern=r"^[^\x00]*$")]


class Design(Model):
    """What stands beside `params`. It belongs to the job, not to its run: changing a measure solves nothing again."""

    variables: Definitions = {}
    """Named numbers, quantities and expressions, for use in any input as `= name`."""
    units: Units | None = None
    """The units of bare numbers, as in `{length: mm}`. Without it they are SI."""
    measures: Measures = {}
    """Further summary values, each from an array or an expression."""
    specification: Specification = {}
    """Limits on measures and summary values, each of which passes or fails."""

    def scope(self) -> Scope:
        return Scope(self.variables, self.units.defaults if self.units else None)

    def written_design(self) -> dict[str, Any]:
        """Those of these four keys that are in use."""
        return self.model_dump(mode="json", include=set(DESIGN_KEYS), exclude_defaults=True)


DESIGN_KEYS = tuple(Design.model_fields)


class JobSpec(Design):
    """A job as written, before its solver has looked at `params`."""

    kind: Annotated[
        str, Field(max_length=60, pattern=_PRINTABLE), AfterValidator(lambda kind: plain_text(kind).lower())
    ]
    """Which solver."""
    name: Name = ""
    """For people. It does not change the result."""
    tags: Tags = ()
    """For finding the job later."""
    notes: Notes = ""
    """Free text."""
    params: dict[str, Any]
    """The inputs of this kind."""
    fresh: bool = False
    """Run even if the archive already has the same work."""
    project: ProjectName | None = None
    """The project on a server that it belongs to. By default the whole team sees it."""
    priority: Priority = "normal"
    """Waiting work of a higher priority starts first."""
    worker_labels: WorkerLabels = ()
    """Only a worker with all these labels runs it."""
    notify: Notify | None = None
    """A mail or a webhook when it ends."""


@dataclass(frozen=True)
class Job:
    """A job whose inputs are valid and whose files are in memory."""

    spec: JobSpec
    params: Model
    revision: int
    warnings: tuple[str, ...] = ()
    """About how it was written."""
    scope: Scope = field(default_factory=Scope, compare=False, repr=False)
    """The values of its variables, and which of them are in use."""

    @property
    def kind(self) -> str:
        return self.spec.kind

    @cached_property
    def inputs(self) -> dict[str, Any]:
        """The inputs in SI with every default filled in. Valid as `params` again."""
        return self.params.model_dump(mode="json")

    @cached_property
    def files(self) -> tuple[DataFile, ...]:
        return tuple(data_files(self.params))

    @cached_property
    def key(self) -> str:
        """Equal for jobs that do the same work, however they were spelled."""
        text = json.dumps([self.kind, self.revision, _canonical(self.inputs)], sort_keys=True, allow_nan=False)
        return hashlib.sha256(text.encode()).hexdigest()


def _canonical(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, list):
        return [_canonical(item) for item in value]
    if value is None or isinstance(value, str | int):
        return value
    if is_file_reference(value):
        # The ending counts because it can decide how a file is read, as in .s2p.
        return [
            value["sha256"],
            PureWindowsPath(value["file"]).suffix.lower(),
            *map(_canonical, filter(None, [chosen_part(value)])),
        ]
    if isinstance(value, Mapping):
        return {key: _canonical(item) for key, item in value.items()}
    return value
