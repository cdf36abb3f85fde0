"""A schedule: when work starts, and the windows in which it may run."""

from datetime import UTC, datetime, time, timedelta
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model
from denpa.model.job import Name
from denpa.units import describe

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)
ClockTime = Annotated[str, Field(pattern=r"^([01]?[0-9]|2[0-3]):[0-5][0-9]$")]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{describe(name)} is not a time zone; use a name such as Asia/Tokyo or UTC") from None
    return name


class Window(Model):
    """A stretch of local time. If `stop` is not after `start`, it runs on into the next day."""

    days: Annotated[tuple[Day, ...], Field(min_length=1, max_length=7)] = DAYS
    """The days on which it opens."""
    start: ClockTime = "00:00"
    """When it opens, as HH:MM."""
    stop: ClockTime = "00:00"
    """When it closes, as HH:MM."""

    def contains(self, local: datetime) -> bool:
        start, stop = (time.fromisoformat(text.zfill(5)) for text in (self.start, self.stop))
        today, yesterday = (DAYS[day.weekday()] in self.days for day in (local, local - timedelta(days=1)))
        if start < stop:
            return today and start <= local.time() < stop
        return (today and local.time() >= start) or (yesterday and local.time() < stop)


class Timing(Model):
    """When work starts and runs. With neither `at` nor `cron`, it starts once, now."""

    at: Annotated[str, Field(max_length=40)] | None = None
    """One start, as in 2031-04-01 19:00. Without an offset it is in `timezone`."""
    cron: Annotated[str, Field(max_length=200)] | None = None
    """Repeated starts: minute, hour, day of month, month, day of week."""
    timezone: Annotated[str, Field(max_length=64), AfterValidator(_known_zone)] = "UTC"
    """The zone of `at`, `cron` and `windows`."""
    windows: Annotated[tuple[Window, ...], Field(max_length=14)] = ()
    """If given, the work runs only inside these."""
    missed: Literal["run_once", "skip"] = "run_once"
    """After the service was down: one run for all the times missed, or none."""
    overlap: Literal["skip", "allow"] = "skip"
    """What a due time does while the last run is unfinished."""

    @model_validator(mode="after")
    def _has_a_start(self) -> Self:
        if self.at is not None and self.cron is not None:
            raise FieldError("cron", "only one of at, cron")
        if self.cron is not None and len(self.cron.split()) != 5:
            raise FieldError("cron", f"{describe(self.cron)} needs five fields, as in `0 2 * * mon-fri`")
        try:
            due = self.first_due(datetime.now(UTC).timestamp())
        except CronSimError as error:
            raise FieldError("cron", f"{describe(self.cron)}: {str(error).lower()}") from None
        except (ValueError, OverflowError):
            field, form = ("cron", "0 2 * * mon-fri") if self.cron else ("at", "2031-04-01 19:00")
            raise FieldError(field, f"{describe(self.cron or self.at)} is not of the form {form}") from None
        if due is None:
            raise FieldError("cron", f"{describe(self.cron)} never comes")
        return self

    def first_due(self, now: float) -> float | None:
        if self.at is None:
            return self.due_after(now) if self.cron else now
        moment = datetime.fromisoformat(self.at)
        return (moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(self.timezone))).astimezone(UTC).timestamp()

    def due_after(self, moment: float) -> float | None:
        """The next repeat. Across clock changes a fixed time of day comes exactly once, as in Debian's cron."""
        if self.cron is None:
            return None
        times = (due.timestamp() for due in CronSim(self.cron, self._local(moment)))
        # In the repeated hour of autumn, the first candidates can lie before `moment`.
        return next((due for due in times if due > moment), None)

    def is_open(self, moment: float) -> bool:
        return not self.windows or any(window.contains(self._local(moment)) for window in self.windows)

    def _local(self, moment: float) -> datetime:
        return datetime.fromtimestamp(moment, ZoneInfo(self.timezone))


class ScheduleSpec(Timing):
    """A job, sweep or optimisation to be started later or repeatedly."""

    name: Name = ""
    """For people."""
    job: dict[str, Any]
    """The job, sweep or optimisation, as it would be submitted."""
    fresh: bool = False
    """Solve again each time, even if the archive has the same work."""
    webhook: Annotated[str, Field(max_length=2000)] | None = None
    """An address to notify as each run ends. The administrator must have allowed it."""
