"""Projects and their members."""

from collections.abc import Callable
from typing import Any

from fastapi import Request, Response

from denpa.errors import DenpaError
from denpa.model.base import validate
from denpa_gateway.access import Backend, Services
from denpa_gateway.api import projects as api
from denpa_gateway.problems import problem_of
from denpa_gateway.web.forms import Posted, split_commas
from denpa_gateway.web.pages import page_router, redirect, render
from denpa_gateway.web.sessions import Member, Reader
from denpa_store.access.users import may
from denpa_store.backends.tables import User

router = page_router("/projects")


def joined_projects(user: User, services: Backend) -> list[api.ProjectView]:
    """Those that the user may put work in."""
    seen = api.list_projects(user, services).items
    return [project for project in seen if user.name in project.members or may(user, "administer")]


@router.get("")
def projects_page(request: Request, user: Reader, services: Services) -> Response:
    return render(request, "projects.html", projects=api.list_projects(user, services).items, problem=None)


@router.post("")
def create_project(request: Request, user: Member, services: Services, posted: Posted) -> Response:
    return _attempt(
        request, user, services, lambda: api.create_project(user, services, validate(api.NewProject, _given(posted)))
    )


@router.post("/{project}")
def change_project(request: Request, user: Member, services: Services, project: str, posted: Posted) -> Response:
    def change() -> None:
        api.change_project(user, services, project, validate(api.ProjectChanges, _given(posted)))

    return _attempt(request, user, services, change)


@router.post("/{project}/delete")
def delete_project(request: Request, user: Member, services: Services, project: str) -> Response:
    return _attempt(request, user, services, lambda: api.delete_project(user, services, project))


def _given(posted: dict[str, str]) -> dict[str, Any]:
    return posted | {"private": "private" in posted, "members": split_commas(posted.get("members", ""))}


def _attempt(request: Request, user: User, services: Backend, act: Callable[[], object]) -> Response:
    try:
        act()
    except DenpaError as error:
        problem, projects = problem_of(error)[0], api.list_projects(user, services).items
        return render(request, "projects.html", problem.status, projects=projects, problem=problem)
    return redirect("/projects")
