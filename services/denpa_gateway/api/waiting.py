"""Long polls and server-sent events. Both read the database, so they work through any gateway."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Any, TypeVar

from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from denpa_gateway.api.views import JobView, StudyView
from denpa_gateway.endings import Endings
from denpa_store.backends.tables import PAUSED, UNFINISHED
from denpa_store.errors import NotFound

View = TypeVar("View", JobView, StudyView)
MAX_WAIT_SECONDS = 300.0
EVENT_STREAM: dict[int | str, dict[str, Any]] = {200: {"content": {"text/event-stream": {}}}}
_KEEP_ALIVE_SECONDS = 15.0
_UNSETTLED = (*UNFINISHED, PAUSED)


async def long_poll(
    endings: Endings,
    work_id: str,
    read_view: Callable[[], View],
    read_state: Callable[[], str | None],
    seconds: float,
    is_new: bool = False,
) -> View:
    """The view at the end, or after `seconds`. An announcement only makes it look sooner, since it may be lost.

    Work that `is_new` is spared the first look.
    """
    started, seconds = time.monotonic(), min(seconds, MAX_WAIT_SECONDS)
    with endings.expecting(work_id) as ended:
        while (waited := time.monotonic() - started) < seconds:
            if ended.is_set():
                ended.clear()
                if (view := await run_in_threadpool(read_view)).state not in _UNSETTLED:
                    return view
            elif not is_new and await run_in_threadpool(read_state) not in _UNSETTLED:
                break
            is_new = False
            with suppress(TimeoutError):
                async with asyncio.timeout(min(max(waited / 4, 0.05), 0.25, seconds - waited)):
                    await ended.wait()
    return await run_in_threadpool(read_view)


async def event_stream(read_view: Callable[[], JobView | StudyView], interval: float) -> StreamingResponse:
    """A `progress` event at each change, and a last `done` event. The data of each is the job or study."""

    async def events(view: JobView | StudyView) -> AsyncIterator[str]:
        last, sent_at = "", time.monotonic()
        while view.state in _UNSETTLED:
            data = view.model_dump_json()
            if data != last or time.monotonic() - sent_at > _KEEP_ALIVE_SECONDS:
                yield f"event: progress\ndata: {data}\n\n" if data != last else ": waiting\n\n"
                last, sent_at = data, time.monotonic()
            await asyncio.sleep(interval)
            try:
                view = await run_in_threadpool(read_view)
            except NotFound:
                return
        yield f"event: done\ndata: {view.model_dump_json()}\n\n"

    first = await run_in_threadpool(read_view)  # Outside the stream, so that an unknown id is a 404.
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(events(first), media_type="text/event-stream", headers=headers)
