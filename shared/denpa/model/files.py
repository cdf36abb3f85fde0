"""Data files named by a job: `{file: relative/path}` here, and `{file, sha256}` once uploaded."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Self, TypeAlias

from pydantic import Field, PrivateAttr, model_validator

from denpa.errors import FieldError
from denpa.formats.choice import CHOICE_KEYS, Choice
from denpa.model.base import Model

MAX_FILE_BYTES = 256 * 2**20

FileSource: TypeAlias = Callable[[str, str | None], bytes]
"""Gives a file's content from its name and, if known, its hash. Raises `ValueError` with the reason if it cannot."""


def local_files(base_dir: str | Path) -> FileSource:
    """Read paths relative to `base_dir`. For the user's own machine, never for a server."""
    return partial(_read_local, base_dir)


def _read_local(base_dir: str | Path, name: str, _: str | None) -> bytes:
    path = Path(base_dir) / name
    try:
        if not path.is_file():
            path = Path(base_dir) / name.replace("\\", "/")  # As written on Windows.
        if not path.is_file():
            raise ValueError(f"there is no file {path}")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise ValueError(f"{name} has {size} bytes; the limit is {MAX_FILE_BYTES}")
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None


_source: ContextVar[FileSource] = ContextVar("file_source", default=local_files("."))  # noqa: B039


@contextmanager
def reading_files_from(source: FileSource) -> Iterator[None]:
    """Make every `DataFile` that is built inside the block take its content from `source`."""
    token = _source.set(source)
    try:
        yield
    finally:
        _source.reset(token)


def _is_absent(value: object) -> bool:
    return value is None


UNSTORED_IF_ABSENT = Field(exclude_if=_is_absent)
"""For an optional input that must leave the stored inputs, and so the key, of jobs without it as they are."""
_Text = Annotated[str, Field(min_length=1, max_length=200)]
_Label = Annotated[int, Field(ge=1, le=10**6)] | _Text
_Few = Field(min_length=1, max_length=64)


class DataFile(Model):
    """A data file, and which part of it to read."""

    file: Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00-\x1f]+$")]
    """Path, relative to the job file."""
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")] | None = None
    """Hash of the content. The client fills it in as it uploads the file."""
    column: Annotated[
        _Label | Annotated[tuple[_Label, ...], _Few] | Annotated[dict[_Text, _Label], _Few] | None, UNSTORED_IF_ABSENT
    ] = None
    """The column or trace to read, by its name or its number from 1; or names for columns, as `{time: 1, field: 3}`."""
    unit: Annotated[
        _Text
        | Annotated[tuple[_Text, ...], _Few]
        | Annotated[dict[Annotated[_Text, Field(coerce_numbers_to_str=True)], _Text], _Few]
        | None,
        UNSTORED_IF_ABSENT,
    ] = None
    """For columns that state none: a unit, a list such as `[GHz, dB]`, or one for each, as `{x: mm}`."""
    block: Annotated[_Label | Annotated[dict[_Text, float | _Text], _Few] | None, UNSTORED_IF_ABSENT] = None
    """Which of several tables, runs or cuts: its number, its title, settings such as `{phi: 90}`, or `all`."""
    sheet: Annotated[_Label | None, UNSTORED_IF_ABSENT] = None
    """Of a workbook, by its name or number."""

    _content: bytes | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _load(self) -> Self:
        if self._content is not None:
            return self
        try:
            content = _source.get()(self.file, self.sha256)
        except ValueError as error:
            raise FieldError("file", str(error)) from None
        digest = hashlib.sha256(content).hexdigest()
        if self.sha256 not in (None, digest):
            raise FieldError("sha256", f"{self.file} has changed: its hash is now {digest}")
        self._content = content
        self.__dict__["sha256"] = digest  # The model is frozen to its users, not while it is being built.
        return self

    @property
    def content(self) -> bytes:
        assert self._content is not None
        return self._content

    @cached_property
    def choice(self) -> Choice:
        """To be handed to the file's reader, which leaves its notes there."""
        return Choice(self.column, self.unit, self.block, self.sheet)

    @property
    def warnings(self) -> list[str]:
        """What its readers settled by themselves, and the keys that they had no use for."""
        return self.choice.warnings(self.name)

    @property
    def name(self) -> str:
        """The last part of the path, for messages and for formats that depend on the ending."""
        return PureWindowsPath(self.file).name


def names_a_file(value: object) -> bool:
    """Whether it is `{file: path}`, alone or among other keys as in a flat shape."""
    return isinstance(value, Mapping) and isinstance(value.get("file"), str)


def split_file_reference(value: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys of a mapping that name its file and the part to read, and the others."""
    others = dict(value)
    return {key: others.pop(key) for key in ("file", "sha256", *CHOICE_KEYS) if key in others}, others


def chosen_part(reference: Mapping[str, Any]) -> dict[str, Any]:
    """The `column`, `unit`, `block` and `sheet` that a reference sets."""
    return {key: reference[key] for key in CHOICE_KEYS if reference.get(key) is not None}


def is_file_reference(value: object) -> bool:
    return isinstance(value, Mapping) and names_a_file(value) and not split_file_reference(value)[1]


def map_file_references(data: Any, change: Callable[[Mapping[str, Any], str], Any], path: str = "") -> Any:
    """Copy a job's mapping, with each `{file: ...}` replaced by what `change` makes of it and its dotted path."""
    if is_file_reference(data):
        return change(data, path.lstrip("."))
    if names_a_file(data) and "params" in path.split("."):
        reference, others = split_file_reference(data)
        return {**map_file_references(others, change, path), **change(reference, path.lstrip("."))}
    if isinstance(data, Mapping):
        return {key: map_file_references(value, change, f"{path}.{key}") for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [map_file_references(item, change, f"{path}.{index}") for index, item in enumerate(data)]
    return data


def data_files(value: object, depth: int = 0) -> Iterator[DataFile]:
    """Every file inside a model, or inside a mapping that holds models."""
    if isinstance(value, DataFile):
        yield value
    elif isinstance(value, Model):
        yield from data_files([getattr(value, name) for name in type(value).model_fields], depth)
    elif isinstance(value, list | tuple | dict) and depth < 64:
        for item in value.values() if isinstance(value, dict) else value:
            if not isinstance(item, float | int | str | None):
                yield from data_files(item, depth + 1)


def files_among(files: Sequence[DataFile], otherwise: FileSource | None = None) -> FileSource:
    return partial(_read_among, files, otherwise)


def _read_among(files: Sequence[DataFile], otherwise: FileSource | None, name: str, digest: str | None) -> bytes:
    for file in files:
        if file.sha256 == digest or (digest is None and file.file == name):
            return file.content
    if otherwise is None:
        raise ValueError(f"{name} is not one of this job's files")
    return otherwise(name, digest)


def files_of(value: object, otherwise: FileSource | None = None) -> FileSource:
    """The files that the models in `value` hold, and for any others `otherwise` or the usual source."""
    return files_among(tuple(data_files(value)), otherwise or _source.get())
