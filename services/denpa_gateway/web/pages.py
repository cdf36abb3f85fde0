"""What every page has in common: its template, its security headers, and errors as pages."""

import json
import logging
from collections.abc import Callable, Coroutine, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import jinja2
from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute

from denpa.plots import Plot
from denpa.plots.interactive import figure
from denpa.units import counted
from denpa_gateway.problems import problem_of, problem_response
from denpa_gateway.web import assets, formatting
from denpa_gateway.web.job_text import dump
from denpa_gateway.web.manual.files import kind_address
from denpa_store.access import users

# The hash is that of no text: Plotly makes an empty style element and fills it through the object model.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='; "
    "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
log = logging.getLogger(__name__)

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("denpa_gateway.web"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_FILTERS = "abridged duration exact_size headline in_words moment noun prose quantity single_quoted size typeset_unit"
_templates.filters |= {name: getattr(formatting, name) for name in _FILTERS.split()} | {
    "counted": counted,
    "yaml": dump,
    "json": json.dumps,
}
_templates.globals["manual_of"] = kind_address
_templates.globals |= {"asset_url": assets.asset_url, "unused_plotly_styles": assets.unused_plotly_styles}


@dataclass(frozen=True)
class Chart:
    """A plot, ready for the page's script to draw."""

    name: str
    title: str
    figure: str

    @classmethod
    def of(cls, plot: Plot, patterns: Sequence[int] = ()) -> "Chart":
        return cls(plot.name, plot.title, json.dumps(figure(plot, patterns), separators=(",", ":")))


def render(request: Request, template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    user = getattr(request.state, "user", None)
    is_member, is_admin = (user is not None and users.may(user, right) for right in ("submit", "administer"))
    common = {
        "path": request.url.path,
        "user": user,
        "csrf": getattr(request.state, "csrf", ""),
        "is_member": is_member,
        "is_admin": is_admin,
        "may_change": lambda thing: is_admin or (is_member and user is not None and user.name == thing.owner),
    }
    text = _templates.get_template(template).render(common | context)
    # An error can quote text that is not valid Unicode.
    return HTMLResponse(text.encode(errors="replace"), status, _HEADERS)


def redirect(address: str) -> RedirectResponse:
    return RedirectResponse(address, 303, _HEADERS)


def error_page(request: Request, error: Exception) -> Response:
    problem, headers = problem_of(error)
    if problem.status == 500:
        log.error("a page failed", exc_info=error)
    if request.headers.get("x-requested-with") == "fetch":
        return problem_response(error)
    if problem.status == 401 and request.method == "GET" and "authorization" not in request.headers:
        wanted = f"{request.url.path}?{request.url.query}".rstrip("?")
        return redirect("/login" if wanted == "/" else f"/login?{urlencode({'next': wanted})}")
    response = render(request, "error.html", problem.status, problem=problem)
    response.headers.update(headers)
    return response


class _PageRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_or_explain(request: Request) -> Response:
            try:
                return await handle(request)
            except Exception as error:
                return error_page(request, error)

        return handle_or_explain


def page_router(prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, route_class=_PageRoute)
