"""The JSON documents of a bundle. They bound every value that an import stores."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictBool, StrictFloat, StrictInt, model_validator

from denpa.model.base import validate
from denpa.model.job import Design, Name, Notes, Tag
from denpa.studies.spec import WorkType
from denpa_store.archive.results import NETCDF, PACKED, PLOTS_FILE

FORMAT = 1
MAX_ITEMS = 400
MANIFEST, JOB_FILE, STUDY_FILE, POINTS_FILE = "bundle.json", "job.json", "study.json", "points.jsonl"


def _is_free_name(name: str) -> str:
    if name in {JOB_FILE, NETCDF, PACKED, PLOTS_FILE, "result.json"} or len(name.encode()) > 200:
        raise ValueError("this name is reserved or too long")
    return name


Id = Annotated[str, Field(pattern=r"^[a-z0-9]{1,40}$")]
Kind = Annotated[str, Field(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.-]{0,59}$")]
Word = Annotated[str, Field(max_length=200)]
Sentence = Annotated[str, Field(max_length=20_000)]
Time = Annotated[float, Field(ge=0, le=1e10)]
Count = Annotated[int, Field(ge=0, lt=2**31)]
Scalar = StrictBool | Annotated[StrictInt, Field(gt=-(2**63), lt=2**63)] | StrictFloat | Sentence | None
ExportName = Annotated[str, Field(pattern=r"^[^./\\\x00-\x1f][^/\\\x00-\x1f]*$"), AfterValidator(_is_free_name)]
Ending = Literal["succeeded", "failed", "cancelled"]


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class Item(Record):
    type: WorkType
    id: Id

    @property
    def folder(self) -> str:
        return f"{self.type}s/{self.id}"


class Manifest(Record):
    format: Literal[1]
    denpa: Word
    """The release that wrote it."""
    items: Annotated[list[Item], Field(min_length=1, max_length=MAX_ITEMS)]
    uploads: list[Annotated[str, Field(pattern="^[0-9a-f]{64}$")]]


class Origin(Record):
    """As the bundle states it. Nothing proves it."""

    id: Id
    owner: Word
    created_at: Word


class Attempt(Record):
    worker: Word
    threads: Count
    started_at: Time
    ended_at: Time
    seconds: Time | None
    outcome: Literal[Ending, "handed_back", "lost"]
    reason: Sentence | None


class ResultRecord(Record):
    summary: Annotated[dict[Annotated[Word, Field(min_length=1)], Scalar], Field(max_length=10_000)]
    units: dict[Word, Word]
    warnings: Annotated[list[Sentence], Field(max_length=1000)]
    versions: Annotated[dict[Word, Word], Field(max_length=100)]
    exports: Annotated[list[ExportName], Field(max_length=1000)] | None = None
    """`None` if neither plots nor exports are stored."""
    packed: str | None = None
    """Small arrays in base64, in place of `result.nc`."""


class MeasuredRecord(Record):
    summary: Annotated[dict[Annotated[Word, Field(min_length=1)], StrictBool | float | None], Field(max_length=1000)]
    units: dict[Word, Word]
    warnings: Annotated[list[Sentence], Field(max_length=1000)]


def _is_design(written: dict[str, Any]) -> dict[str, Any]:
    return validate(Design, written).written_design()


class WorkRecord(Record):
    origin: Origin
    kind: Kind
    name: Name
    notes: Notes
    tags: Annotated[tuple[Tag, ...], Field(max_length=1000), AfterValidator(lambda tags: tuple(dict.fromkeys(tags)))]
    """An archive may hold jobs whose tags were merged beyond a job's limit."""
    state: Ending
    error: Sentence | None
    finished_at: Time


class JobRecord(WorkRecord):
    params: dict[str, Any]
    """As submitted. Of a study's point, the varied values."""
    inputs: dict[str, Any] | None
    revision: Count
    attempts: Annotated[list[Attempt], Field(max_length=100_000)]
    result: ResultRecord | None
    design: Annotated[dict[str, Any], AfterValidator(_is_design)] | None = None
    """Variables, units, measures and specification, as submitted."""
    measured: MeasuredRecord | None = None

    @model_validator(mode="after")
    def _result_fits_state(self) -> Self:
        if self.state != "cancelled" and (self.state == "succeeded") != (self.result is not None):
            raise ValueError("a job that succeeded has a result, and one that failed has none")
        return self


class StudyRecord(WorkRecord):
    spec: dict[str, Any]
    plan: dict[str, Any]
    total: Count
    ending: Word | None = None
    """Why a search stopped."""
    generation_starts: Annotated[list[Count], Field(max_length=10_000)]
