"""Searching the archive, with cursor paging."""

import json
import operator
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import ColumnElement, Text, cast, exists, false, func, literal, or_, select, type_coerce
from sqlalchemy.dialects.postgresql import JSONB, JSONPATH
from sqlalchemy.orm import Session, aliased

from denpa.model.spellings import SHARED_KEYS, spelled_as_in
from denpa.studies.conditions import Condition
from denpa_store.access.visibility import visible
from denpa_store.backends.tables import Fact, Job, JobFact, JobTag, Run, Study, User

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}
# Summary ranges: so many jobs are tried in order first, which fills a page if matches are common.
_FIRST_STRETCH = 10_000
# Failing that, up to this many matches are quicker to collect through the index than by walking on.
_FEW_MATCHES = 150_000
# How far the order of arrival is trusted to follow the clocks of several machines: in seconds, and in jobs.
_CLOCK_SLACK, _ORDER_SLACK = 600.0, 200
_NO_BOUND = 2**62
_MIN_ID_START, _MAX_MATCHING_TAGS = 4, 200


@dataclass(frozen=True)
class Filter:
    """All of these must hold."""

    kind: str | None = None
    owner: str | None = None
    state: str | None = None
    tags: Sequence[str] = ()
    text: str | None = None
    """Each word is in the name, the notes or a tag, in any letter case, or is the kind or the start of the id."""
    since: float | None = None
    until: float | None = None
    where: Sequence[Condition] = ()
    """On summary keys, or on `params.` paths. An input that is a list matches if any of its values does."""
    study_id: str | None = None
    points: bool = False
    """Include the points of all sweeps and optimisations."""
    project: str | None = None
    viewer: User | None = None
    """Only what this user may see."""


def find_jobs(
    session: Session, wanted: Filter, limit: int, cursor: int | None = None, oldest_first: bool = False
) -> Sequence[Job]:
    """`cursor` is the `number` of the last job of the previous page."""
    after, before = _numbers_around(session, wanted)
    if cursor is not None:
        after, before = (max(cursor, after), before) if oldest_first else (after, min(cursor, before))
    walk = _Walk(session, wanted, limit, oldest_first)
    ranges = _summary_ranges(wanted.where)
    measured = [name for name in ranges if session.scalar(select(exists().where(JobFact.name == name)))]
    walk = replace(walk, always=[_measure_holds(name, wanted.where, ranges.pop(name)) for name in measured])
    numbers = _page_in_ranges(walk, ranges, after, before) if ranges else walk.page(after, before)
    jobs = session.scalars(select(Job).where(Job.number.in_(numbers)))
    return sorted(jobs, key=lambda job: job.number, reverse=not oldest_first)


@dataclass(frozen=True)
class _Walk:
    """Finds only the numbers of a page: given the whole rows, PostgreSQL fetches the run of every job it passes."""

    session: Session
    wanted: Filter
    limit: int
    oldest_first: bool
    always: Sequence[ColumnElement[bool]] = ()

    def page(self, after: int, before: int, *clauses: ColumnElement[bool], in_order: bool = True) -> Sequence[int]:
        """Without `in_order`, the clauses find the jobs, which are sorted afterwards."""
        wanted = self.wanted
        inputs = [_input_condition(self.session, one) for one in wanted.where if one.name.startswith("params.")]
        query = select(Job.number).where(
            *common_conditions(Job, wanted), *_words(self.session, Job, wanted), *clauses, *inputs, *self.always
        )
        number: Any = Job.number
        for position, tag in enumerate(wanted.tags):
            tagged = aliased(JobTag)
            query = query.join(tagged, (tagged.job_number == Job.number) & (tagged.tag == tag))
            number = number if position else tagged.job_number  # Walk the tag's own index, however rare it is.
        # An expression keeps the planner off a column's index.
        number = number if in_order else Job.number + 0
        query = query.where(*[number > after] * (after > 0), *[number < before] * (before < _NO_BOUND))
        order = [number]
        if wanted.study_id is not None or not wanted.points:
            if in_order and not wanted.tags:
                # Ordered by it too, or PostgreSQL would not see that the index gives single jobs in order.
                query, order = query.where(Job.study_id == wanted.study_id), [Job.study_id, number]
            elif not in_order and self.session.get_bind().dialect.name != "sqlite":
                query = query.where(Job.study_id == wanted.study_id)  # Plain, so that its statistics count.
            else:
                query = query.where(func.coalesce(Job.study_id, None) == wanted.study_id)
        if not in_order:
            # A fence, or the planner hopes for an early end from the limit and walks after all.
            matches = query.cte().prefix_with("MATERIALIZED")
            query, order = select(matches.c.number), [matches.c.number]
        query = query.order_by(*(one if self.oldest_first else one.desc() for one in order))
        return self.session.connection().scalars(query.limit(self.limit)).all()


def _page_in_ranges(walk: _Walk, ranges: dict[str, ColumnElement[bool]], after: int, before: int) -> Sequence[int]:
    holds: dict[str, ColumnElement[bool]] = {
        name: exists().where(Fact.run_id == Job.run_id, matches) for name, matches in ranges.items()
    }
    if walk.oldest_first:
        numbers = walk.page(after, min(before, after + _FIRST_STRETCH), *holds.values())
    else:
        newest = min(before, walk.session.scalar(select(func.max(Job.number))) or 0)
        numbers = walk.page(max(after, newest - _FIRST_STRETCH), before, *holds.values())
    if len(numbers) == walk.limit:
        return numbers
    # PostgreSQL joins whole tables faster than it walks one, and picks the best order by itself.
    if walk.session.get_bind().dialect.name == "sqlite":
        count, rarest = min((_count_up_to_few(walk.session, matches), name) for name, matches in ranges.items())
        if count >= _FEW_MATCHES:
            return walk.page(after, before, *holds.values())
        holds[rarest] = Job.run_id.in_(select(Fact.run_id).where(ranges[rarest]))
    return walk.page(after, before, *holds.values(), in_order=False)


def find_studies(
    session: Session, study_type: str, wanted: Filter, limit: int, before: float | None = None
) -> Sequence[Study]:
    """`before` is the `created_at` of the last study of the previous page."""
    query = select(Study).where(
        Study.type == study_type, *common_conditions(Study, wanted), *_words(session, Study, wanted)
    )
    query = query.where(*(has_tag(Study, tag) for tag in wanted.tags))
    if before is not None:
        query = query.where(Study.created_at < before)
    return session.scalars(query.order_by(Study.created_at.desc()).limit(limit)).all()


def has_tag(table: type[Job] | type[Study], tag: str) -> ColumnElement[bool]:
    if table is Job:
        return exists().where(JobTag.job_number == Job.number, JobTag.tag == tag).correlate(Job)
    # Not LIKE, which ignores case on SQLite. In a JSON list, only a whole tag follows a bracket or a comma.
    tags = type_coerce(Study.tags, Text)
    return or_(*(func.replace(tags, before + json.dumps(tag), "") != tags for before in "[,"))


def common_conditions(table: type[Job] | type[Study], wanted: Filter) -> list[ColumnElement[bool]]:
    equal = {"kind": wanted.kind, "owner": wanted.owner, "state": wanted.state}
    conditions = [getattr(table, name) == value for name, value in equal.items() if value is not None]
    if wanted.since is not None:
        conditions.append(table.created_at >= wanted.since)
    if wanted.until is not None:
        conditions.append(table.created_at < wanted.until)
    if wanted.project is not None:
        is_in = table.project == wanted.project
        if table is Job and (wanted.points or wanted.study_id is not None):
            is_in |= Job.study_id.in_(select(Study.id).where(Study.project == wanted.project))
        conditions.append(is_in)
    return [*conditions, visible(table, wanted.viewer)]


def _words(session: Session, table: type[Job] | type[Study], wanted: Filter) -> list[ColumnElement[bool]]:
    conditions = []
    for word in unicodedata.normalize("NFC", wanted.text or "").split():
        is_tagged: ColumnElement[bool]
        if table is Job:
            tag = aliased(JobTag)
            is_tagged = exists().where(tag.job_number == Job.number, _contains(session, tag.tag, word)).correlate(Job)
        else:
            # Their tags are JSON, in which other scripts are escaped. Few lists are distinct.
            lists = session.scalars(select(Study.tags).distinct())
            tags = {tag for tags in lists for tag in tags if word.lower() in tag.lower()}
            is_tagged = or_(false(), *(has_tag(Study, tag) for tag in sorted(tags)[:_MAX_MATCHING_TAGS]))
        is_id = table.id.startswith(word.lower(), autoescape=True) if len(word) >= _MIN_ID_START else false()
        in_text = (_contains(session, column, word) for column in (table.name, table.notes))
        conditions.append(or_(is_id, table.kind == word, *in_text, is_tagged))
    return conditions


def _contains(session: Session, column: Any, word: str) -> Any:
    """In any letter case. Beyond ASCII, SQLite knows no case, and PostgreSQL knows only its locale's."""
    if word.isascii():
        return column.icontains(word, autoescape=True)
    cases = [
        {one for one in (letter, letter.lower(), letter.upper(), letter.upper().lower()) if len(one) == 1}
        for letter in word
    ]
    if session.get_bind().dialect.name == "sqlite":
        # In brackets, ^ and ] would have a meaning; outside them, * ? and [ do.
        parts = (min(one) if one & {"^", "]"} else f"[{''.join(sorted(one))}]" for one in cases)
        return column.op("GLOB", is_comparison=True)(f"*{''.join(parts)}*")
    return column.regexp_match("".join("[" + "".join(f"\\U{ord(letter):08x}" for letter in one) + "]" for one in cases))


def _numbers_around(session: Session, wanted: Filter) -> tuple[int, int]:
    """Job numbers safely outside the dates, so that a search for old jobs need not walk past all newer ones."""
    after, before = [], []
    nearest = select(Job.number).limit(_ORDER_SLACK)
    if wanted.since is not None:
        earlier = nearest.where(Job.created_at < wanted.since - _CLOCK_SLACK).order_by(Job.created_at.desc())
        after = list(session.connection().scalars(earlier))
    if wanted.until is not None:
        later = nearest.where(Job.created_at > wanted.until + _CLOCK_SLACK).order_by(Job.created_at)
        before = list(session.connection().scalars(later))
    return min(after) if len(after) == _ORDER_SLACK else 0, max(before) if len(before) == _ORDER_SLACK else _NO_BOUND


def _summary_ranges(conditions: Sequence[Condition]) -> dict[str, ColumnElement[bool]]:
    """All bounds on one key make one clause: each alone may match half the archive."""
    ranges: dict[str, ColumnElement[bool]] = {}
    for one in conditions:
        if not one.name.startswith("params."):
            bound = _OPERATORS[one.operator](Fact.value, one.value)
            ranges[one.name] = ranges.get(one.name, Fact.name == one.name) & bound
    return ranges


def _measure_holds(name: str, conditions: Sequence[Condition], of_run: ColumnElement[bool]) -> ColumnElement[bool]:
    """A name that is a measure in some jobs may be a solver's own key in others."""
    bounds = [_OPERATORS[one.operator](JobFact.value, one.value) for one in conditions if one.name == name]
    own = exists().where(JobFact.job_number == Job.number, JobFact.name == name)
    return own.where(*bounds) | (exists().where(Fact.run_id == Job.run_id, of_run) & ~own)


def _count_up_to_few(session: Session, matches: ColumnElement[bool]) -> int:
    some = select(Fact.value).where(matches).limit(_FEW_MATCHES)
    return session.scalar(select(func.count()).select_from(some.subquery())) or 0


def _input_condition(session: Session, condition: Condition) -> ColumnElement[bool]:
    steps = condition.name.split(".")[1:]
    as_released = [spelled_as_in(SHARED_KEYS, step) for step in steps]
    spellings = [steps] if steps == as_released else [steps, as_released]
    return or_(*(_holds_at(session, condition, each) for each in spellings))


def _holds_at(session: Session, condition: Condition, steps: list[str]) -> ColumnElement[bool]:
    # A condition's name holds only letters, digits, underscores and dots, so it is safe inside a JSON path.
    path = "$" + "".join(f"[{min(int(step), 2**30)}]" if step.isdecimal() else f'."{step}"' for step in steps)
    run = aliased(Run)
    holds: ColumnElement[bool]
    if session.get_bind().dialect.name == "sqlite":
        each = func.json_each(type_coerce(run.inputs, Text), path).table_valued("key", "value", "type")
        compared = _OPERATORS[condition.operator](each.c.value, condition.value)
        is_number = each.c.type.in_(["integer", "real"]) & (func.typeof(each.c.key) != "text")
        holds = exists(select(1).select_from(each).where(is_number, compared))
    else:
        # Strict, or a path would also reach into lists without an index, and into lists of lists.
        test = f"(@ {'==' if condition.operator == '=' else condition.operator} {condition.value!r})"
        either = f'strict {path} ? (exists(@ ? {test}) || exists(@ ? (@.type() == "array")[*] ? {test}))'
        holds = cast(type_coerce(run.inputs, Text), JSONB).op("@?", is_comparison=True)(cast(literal(either), JSONPATH))
    return exists().where(run.id == Job.run_id, holds)
