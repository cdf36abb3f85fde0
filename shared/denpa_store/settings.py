"""Settings of the services, read from `DENPA_*` environment variables."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import platformdirs
from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, BeforeValidator, ByteSize, Field, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from denpa.errors import DenpaError
from denpa.machine import usable_cores, usable_memory
from denpa.model.placement import WorkerLabel

_SECONDS_PER_UNIT = {"s": 1, "m": 60, "h": 3600, "d": 86400, "w": 7 * 86400, "y": 365.25 * 86400}


def _seconds_in(span: str, units: str, examples: str) -> float:
    number, unit = span[:-1].strip(), span[-1:]
    if not (number.replace(".", "", 1).isdecimal() and unit in units):
        raise ValueError(f"{span!r} is not a span of time such as {examples}")
    return float(number) * _SECONDS_PER_UNIT[unit]


def seconds_of_age(age: object) -> float:
    """An age decides what is deleted, so it needs a unit, and has no `m`, which could be minutes or months."""
    return _seconds_in(str(age), "hdwy", "12h, 90d, 8w or 2y")


def _most_of_the_memory() -> ByteSize:
    return ByteSize(0.8 * usable_memory())


def _checked_cron(text: str) -> str:
    try:
        CronSim(text, datetime.now())
    except CronSimError as error:
        raise ValueError(f"{text!r} is not a cron line such as '0 3 * * *': {error}") from None
    return text


_SPLIT = BeforeValidator(lambda value: value.replace(",", " ").split() if isinstance(value, str) else value)
_SPLIT_AT_COMMAS = BeforeValidator(
    lambda value: [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value
)
_Words = Annotated[list[str], NoDecode, _SPLIT]
_Span = Annotated[
    float,
    BeforeValidator(
        lambda v: _seconds_in(v, "smhd", "90s, 10m, 8h or 2d") if isinstance(v, str) and not v[-1:].isdecimal() else v
    ),
    Field(ge=0, allow_inf_nan=False),
]
_Cron = Annotated[str, AfterValidator(_checked_cron)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="DENPA_", env_ignore_empty=True, use_attribute_docstrings=True)

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("denpa"))
    """Holds the database, result files and `admin.token`, unless the URLs below say otherwise."""
    database_url: str | None = None
    """SQLAlchemy URL of a PostgreSQL or SQLite database."""
    broker_url: str | None = None
    """URL of any Redis-protocol server. `denpa serve` starts its own if there is none."""
    storage_url: str | None = None
    """A folder or an fsspec URL such as `s3://bucket/denpa`, shared by all services."""
    admin_token: str | None = Field(None, min_length=20)
    """A token of the user `admin`; a new value replaces the last. By default one is written to `admin.token`."""
    public_url: str | None = None
    """The address at which users reach the gateway, if it is behind a proxy."""

    worker_cores: int = Field(default_factory=lambda: usable_cores(), ge=1)
    """Cores that a worker offers. By default, all that its cgroup allows."""
    worker_memory: ByteSize = Field(default_factory=_most_of_the_memory, gt=0)
    """Memory that a worker offers, such as `64GiB`. By default, 80 % of the machine's."""
    worker_labels: Annotated[list[WorkerLabel], NoDecode, _SPLIT, Field(max_length=10)] = []
    """What a worker has that a job may ask for, separated by commas."""
    worker_idle_exit: _Span | None = None
    """A worker exits after this long without work, such as `10m`."""
    worker_time_limit: _Span | None = None
    """A worker is gone by this long after its start, such as `8h`, with its jobs checkpointed."""
    compile_ahead: bool = True
    """A worker compiles the kernels as it starts, on idle cores. Otherwise each is compiled at its first use."""
    lease_seconds: float = Field(10.0, ge=1)
    """How long a silent worker keeps its jobs."""
    max_attempts: int = Field(5, ge=1)
    """A job fails once this many attempts in a row are lost without reaching a checkpoint."""
    checkpoint_seconds: float = Field(60.0, gt=0)
    """Time between the checkpoints of a long job."""
    shutdown_seconds: float = Field(20.0, ge=0)
    """How long a stopping worker waits for its jobs to checkpoint or finish."""
    storage_patience_seconds: float = Field(30.0, ge=0)
    """A result that cannot be stored is held for this long, or for as long as it took, and then queued again."""

    max_job_memory: ByteSize = Field(default_factory=_most_of_the_memory, gt=0)
    """Jobs estimated to need more are refused. By default, 80 % of this machine's memory."""
    max_job_seconds: float = Field(7 * 86400.0, gt=0)
    """Jobs estimated to take longer are refused, and an attempt that takes longer is stopped."""
    max_sweep_points: int = Field(1_000_000, ge=1)
    """The most points of one sweep or optimisation."""
    max_upload_bytes: ByteSize = Field(ByteSize(256 * 2**20), gt=0, le=256 * 2**20)
    """The largest data file."""
    max_bundle_bytes: ByteSize = Field(ByteSize(4 * 2**30), gt=0)
    """The largest bundle to import, packed or unpacked."""
    max_parse_memory: ByteSize = Field(ByteSize(4 * 2**30), ge=2**28)
    """What the gateway's helper process may use to read a large job, data file or bundle."""
    max_parse_seconds: int = Field(120, ge=1)
    """And its processor time. A bundle gets one second more for each 100 kB."""
    requests_per_second: float = Field(500.0, gt=0)
    """Sustained request rate of one address. Bursts may use ten seconds' worth."""
    webhook_allow: _Words = []
    """URL prefixes, separated by commas, to which webhooks may go. By default, none."""
    smtp_url: Annotated[str, Field(pattern=r"^smtp(s|\+starttls)?://[^/]+/?$")] | None = None
    """The mail server: `smtp://host`, or with TLS `smtp+starttls://user:password@host` or `smtps://…`."""
    mail_from: Annotated[str, Field(pattern=r"^[^\r\n]+@[^\r\n]+$")] = "denpa@localhost"
    """The sender of mails."""

    oidc_issuer: Annotated[str, Field(pattern="^https?://")] | None = None
    """The OpenID Connect provider, such as `https://login.example.org/realms/lab`."""
    oidc_client_id: str = "denpa"
    """As registered at the provider."""
    oidc_client_secret: str | None = None
    """Likewise. Leave it out for a public client."""
    oidc_new_user_role: Literal["viewer", "member"] | None = None
    """The role of someone who signs in and has no account. By default they are refused."""
    oidc_group: str | None = None
    """Only those whose claim `groups` holds this may sign in."""
    oidc_trust_email: bool = False
    """Believe the claim `email` without `email_verified`. Only for a provider where users cannot set their own."""
    oidc_token_days: float = Field(90.0, gt=0, le=36500)
    """The longest life of a token that is made after a sign-in."""

    backup_dir: Path | None = None
    """The scheduler keeps rotated backups in this folder. By default it makes none."""
    backup_cron: _Cron = "0 3 * * *"
    """When, in the scheduler's own time zone."""
    backup_keep: int = Field(7, ge=1)
    """How many."""
    prune_cron: _Cron | None = None
    """When the scheduler prunes. By default, never."""
    prune_older_than: Annotated[float, BeforeValidator(seconds_of_age)] | None = None
    """It then also deletes finished work of this age, such as `2y`."""
    prune_keep_tags: Annotated[list[str], NoDecode, _SPLIT_AT_COMMAS] = []
    """But spares work with any of these tags, separated by commas."""

    heartbeat_file: Path | None = None
    """A worker or scheduler touches this file about once a second while it works, for health checks."""
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    """Logs are one JSON object a line, on standard error."""

    def note_heartbeat(self) -> None:
        if self.heartbeat_file is not None:
            with suppress(OSError):  # The check then fails, which is the right way to hear of it.
                self.heartbeat_file.touch()

    @property
    def database(self) -> str:
        return self.database_url or f"sqlite:///{self.data_dir.resolve() / 'denpa.sqlite'}"

    @property
    def storage(self) -> str:
        return self.storage_url or str(self.data_dir.resolve() / "files")

    @property
    def broker(self) -> str:
        if self.broker_url is None:
            raise DenpaError("set DENPA_BROKER_URL, for example to redis://localhost:6379/0, or use `denpa serve`")
        return self.broker_url


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"DENPA_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise DenpaError("\n".join(faults)) from None
