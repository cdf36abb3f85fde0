"""Who sees which work, as conditions for queries. Every read on a user's behalf goes through one of them.

Work in a private project is seen by its members and by administrators. To anybody else it does not exist.
"""

from typing import Any

from sqlalchemy import ColumnElement, Select, bindparam, exists, false, or_, select, true
from sqlalchemy.orm import aliased

from denpa_store.backends.tables import HIDDEN, Job, Membership, Project, Schedule, Study, UploadUse, User

Placed = type[Job] | type[Study] | type[Schedule] | type[UploadUse]
VIEWER = bindparam("viewer", type_=User.name.type)
"""Stands for a user in a statement that is built once. `restricted_name` gives its value."""


def restricted_name(viewer: User | None) -> str:
    """Empty for one who sees everything: an administrator, or with `None` the installation itself."""
    return "" if viewer is None or viewer.role == "admin" else viewer.name


def closed_projects(name: Any) -> Select[Any]:
    """The names of the projects that the user of this restricted name may not look into."""
    is_member = exists().where(Membership.project == Project.name, Membership.member == name)
    is_restricted = (true() if name else false()) if isinstance(name, str) else name != ""
    return select(Project.name).where(Project.private, is_restricted, ~is_member)


def visible(table: Placed, viewer: Any) -> ColumnElement[bool]:
    """`viewer` is a `User`, `None` for the installation itself, or `VIEWER`."""
    return _outside(table, closed_projects(viewer if viewer is VIEWER else restricted_name(viewer)))


def open_to(project: Any) -> ColumnElement[bool]:
    """The jobs from which work in `project` may learn: those that everyone sees, and the project's own."""
    return _outside(
        Job, select(Project.name).where(Project.private, Project.name != (project if project is not None else ""))
    )


def _outside(table: Placed, closed: Select[Any]) -> ColumnElement[bool]:
    is_outside = or_(table.project.is_(None), table.project.not_in(closed))
    if table is Study:
        return is_outside & (Study.state != HIDDEN[0]) & (Study.state != HIDDEN[1])
    if table is Job:
        study = aliased(Study)
        hidden = select(study.id).where(or_(study.project.in_(closed), *(study.state == one for one in HIDDEN)))
        return is_outside & or_(Job.study_id.is_(None), Job.study_id.not_in(hidden))
    return is_outside
