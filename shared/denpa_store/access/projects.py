"""Projects and their members."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from denpa.errors import JobError, suggest
from denpa_store.access import audit
from denpa_store.access.users import get_user, may, require_owner
from denpa_store.access.visibility import closed_projects, restricted_name
from denpa_store.backends.tables import Job, Membership, Project, Schedule, Study, UploadUse, User
from denpa_store.errors import Conflict, Forbidden, NotFound


def list_projects(session: Session, user: User) -> Sequence[Project]:
    seen = select(Project).where(Project.name.not_in(closed_projects(restricted_name(user)).correlate(None)))
    return session.scalars(seen.order_by(Project.name)).all()


def get_project(session: Session, user: User, name: str) -> Project:
    for project in list_projects(session, user):
        if project.name == name:
            return project
    raise NotFound(f"there is no project {name}")


def members_of(session: Session, name: str) -> list[str]:
    return sorted(session.scalars(select(Membership.member).where(Membership.project == name)))


def require_member(session: Session, user: User, name: str | None) -> None:
    """For putting work into a project."""
    if name is None:
        return
    if name not in (known := [project.name for project in list_projects(session, user)]):
        hint = suggest(name, known) if known else "make it with `denpa projects create`"
        raise JobError.at("project", f"there is no project {name}; {hint}")
    if not may(user, "administer") and session.get(Membership, (name, user.name)) is None:
        raise Forbidden(f"{user.name} is not a member of {name}; {session.get_one(Project, name).owner} can add them")


def create_project(
    session: Session, user: User, name: str, description: str = "", private: bool = False, members: Sequence[str] = ()
) -> Project:
    if session.get(Project, name) is not None:
        raise Conflict(f"the name {name} is taken")
    project = Project(name=name, owner=user.name, description=description, private=private)
    session.add(project)
    session.flush()
    _set_members(session, project, members)
    audit.record(session, user.name, "project.create", name, private=private, members=members_of(session, name))
    return project


def change_project(session: Session, user: User, name: str, changes: dict[str, Any]) -> Project:
    """`changes` may hold `description`, `private`, `owner` and `members`. The owner is always a member."""
    project = get_project(session, user, name)
    require_owner(user, project.owner)
    project.description = changes.get("description", project.description)
    project.private = changes.get("private", project.private)
    project.owner = get_user(session, changes.get("owner") or project.owner).name
    _set_members(session, project, changes.get("members", members_of(session, name)))
    audit.record(session, user.name, "project.change", name, **changes)
    return project


def delete_project(session: Session, user: User, name: str) -> None:
    """Only an empty one: its work would otherwise become everyone's to see."""
    project = get_project(session, user, name)
    require_owner(user, project.owner)
    if any(session.scalar(select(one.id).where(one.project == name).limit(1)) for one in (Job, Study, Schedule)):
        raise Conflict(f"{name} still holds work; move or delete that first")
    session.execute(delete(Membership).where(Membership.project == name))
    session.delete(project)
    audit.record(session, user.name, "project.delete", name)


def move_work(session: Session, user: User, work: Job | Study, name: str | None) -> None:
    """Into a project, or with `None` out of any. Its data files go along."""
    if isinstance(work, Job) and work.study_id is not None:
        raise Conflict(f"job {work.id} is a point of {work.study_id}, and moves with it")
    if name != work.project:
        require_member(session, user, name)
        audit.record(session, user.name, "work.move", work.id, before=work.project, after=name)
        session.execute(update(UploadUse).where(UploadUse.work_id == work.id).values(project=name))
        work.project = name


def _set_members(session: Session, project: Project, names: Sequence[str]) -> None:
    members = {get_user(session, name).name for name in (*names, project.owner)}
    session.execute(delete(Membership).where(Membership.project == project.name))
    session.add_all(Membership(project=project.name, member=member) for member in members)
    session.flush()
