"""Data files."""

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool

from denpa.errors import JobError
from denpa_gateway.access import Member, Reader, Services
from denpa_gateway.api.inputs import RAW_BODY
from denpa_gateway.api.views import Page, View
from denpa_store.access.users import get_user, require_owner
from denpa_store.archive import uploads

router = APIRouter(prefix="/uploads", tags=["uploads"])


class UploadView(View):
    sha256: str
    size: int


class UploadEntry(UploadView):
    used_by: list[str]
    """Your jobs, studies and schedules that name it."""


@router.post("", status_code=201, openapi_extra=RAW_BODY)
async def upload(user: Member, services: Services, request: Request) -> UploadView:
    """The file is the body, or a form's one file. A job then names it as `{file: NAME, sha256: HASH}`."""
    content = await _file_of(request)
    return UploadView.model_validate(await run_in_threadpool(uploads.save_upload, services.store, user, content))


@router.get("")
def list_uploads(user: Reader, services: Services, owner: str | None = None) -> Page[UploadEntry]:
    """The files that you have sent, the latest first. An administrator may name another `owner`."""
    require_owner(user, owner or user.name)
    with services.store.read() as session:
        sent = uploads.list_uploads(session, get_user(session, owner or user.name))
    return Page(items=[UploadEntry(sha256=one.sha256, size=one.size, used_by=ids) for one, ids in sent])


@router.delete("/{sha256}", status_code=204)
def delete_upload(user: Member, services: Services, sha256: str, owner: str | None = None) -> None:
    """409 while your own work names it. It stays for colleagues who have sent or named it too."""
    require_owner(user, owner or user.name)
    uploads.delete_upload(services.store, user, sha256, owner)


async def _file_of(request: Request) -> bytes:
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        return await request.body()
    async with request.form(max_files=1, max_fields=8) as form:
        for part in form.values():
            if not isinstance(part, str):
                return await part.read()
    raise JobError.at("file", "the form holds no file")
