"""What plain HTML forms send."""

from typing import Annotated

from fastapi import Depends, Request

from denpa.model.base import validate
from denpa_gateway.api.inputs import Labels


async def _posted(request: Request) -> dict[str, str]:
    form = await request.form()
    return {key: value.replace("\r\n", "\n") for key, value in form.items() if isinstance(value, str) and key != "csrf"}


Posted = Annotated[dict[str, str], Depends(_posted)]


def split_commas(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def filled(posted: dict[str, str]) -> dict[str, str]:
    return {key: value.strip() for key, value in posted.items() if value.strip()}


def labels_of(posted: dict[str, str]) -> Labels:
    project = {"project": posted["project"] or None} if "project" in posted else {}
    return validate(Labels, posted | project | {"tags": split_commas(posted.get("tags", ""))})
