"""The manual's pages. They hold nothing of the lab's, so they need no login."""

from typing import Annotated

from fastapi import HTTPException, Query, Request, Response
from fastapi.responses import FileResponse

from denpa_gateway.web.manual.contents import contents
from denpa_gateway.web.manual.files import files, names_by_address
from denpa_gateway.web.manual.markup import page
from denpa_gateway.web.manual.search import search
from denpa_gateway.web.pages import page_router, render
from denpa_gateway.web.sessions import Visitor

router = page_router()


@router.get("/manual/search")
def search_page(request: Request, _: Visitor, q: Annotated[str, Query(max_length=200)] = "") -> Response:
    return render(request, "manual.html", contents=contents(False), page=None, query=q, hits=search(q))


@router.get("/manual")
@router.get("/manual/{rest:path}")
def manual_page(request: Request, _: Visitor, rest: str = "") -> Response:
    names = names_by_address()
    name = names.get(f"/manual/{rest}") or names.get(f"/manual/{rest}/")
    if name is None:
        raise HTTPException(404, "The manual has no such page.")
    if name.endswith((".md", ".yaml")):
        is_kind = name.startswith("docs/solvers/")
        return render(request, "manual.html", contents=contents(is_kind), page=page(name), query="")
    path = files()[name]
    saved_as = None if path.suffix == ".png" else path.name
    return FileResponse(path, filename=saved_as, headers={"X-Content-Type-Options": "nosniff"})
