"""Projects."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy.orm import Session

from denpa.model.job import Name
from denpa.model.placement import ProjectName
from denpa_gateway.access import Member, Reader, Services
from denpa_gateway.api.accounts import UserName
from denpa_gateway.api.inputs import Body
from denpa_gateway.api.views import Page, Time, View
from denpa_store.access import projects
from denpa_store.backends.tables import Project

router = APIRouter(prefix="/projects", tags=["projects"])


class ProjectSettings(Body):
    description: Name = ""
    private: bool = False
    """Only its members and administrators see it and its work."""
    members: Annotated[list[UserName], Field(max_length=1000)] = []
    """All who may put work in it. Its owner is always one."""


class NewProject(ProjectSettings):
    name: ProjectName


class ProjectChanges(ProjectSettings):
    """Only the keys that are sent change."""

    owner: UserName | None = None


class ProjectView(View):
    name: str
    description: str
    private: bool
    owner: str
    """Who may change it, beside administrators."""
    members: list[str]
    created_at: Time


def _view(session: Session, project: Project) -> ProjectView:
    return ProjectView.model_validate(vars(project) | {"members": projects.members_of(session, project.name)})


@router.get("")
def list_projects(user: Reader, services: Services) -> Page[ProjectView]:
    with services.store.read() as session:
        return Page(items=[_view(session, project) for project in projects.list_projects(session, user)])


@router.post("", status_code=201)
def create_project(user: Member, services: Services, new: NewProject) -> ProjectView:
    """A job then joins it with the key `project`."""
    with services.store.write() as session:
        return _view(session, projects.create_project(session, user, **new.model_dump()))


@router.get("/{project}")
def get_project(user: Reader, services: Services, project: str) -> ProjectView:
    with services.store.read() as session:
        return _view(session, projects.get_project(session, user, project))


@router.patch("/{project}")
def change_project(user: Member, services: Services, project: str, changes: ProjectChanges) -> ProjectView:
    with services.store.write() as session:
        return _view(session, projects.change_project(session, user, project, changes.model_dump(exclude_unset=True)))


@router.delete("/{project}", status_code=204)
def delete_project(user: Member, services: Services, project: str) -> None:
    """409 while it holds work."""
    with services.store.write() as session:
        projects.delete_project(session, user, project)
