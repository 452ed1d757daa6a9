"""The live state as server-sent events."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import StreamingResponse

from service.api import views
from service.api.models import Problem, State
from service.live.monitor import Monitor

MOST_CLIENTS = 64
_TICK_S = 0.05


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


def stream_routes(monitor: Monitor) -> APIRouter:
    router = APIRouter()
    clients = 0

    async def events(interval_s: float) -> AsyncIterator[str]:
        """Each event is made when the client can take it, so a slow client misses states and queues none."""
        nonlocal clients
        clients += 1
        try:
            while not monitor.stopping.is_set():
                yield f"retry: 1000\ndata: {views.state(monitor).model_dump_json()}\n\n"
                for _ in range(round(interval_s / _TICK_S)):
                    await asyncio.sleep(0 if monitor.stopping.is_set() else _TICK_S)
        finally:
            clients -= 1

    @router.get(
        "/stream",
        response_class=EventStream,
        status_code=200,
        responses={200: {"model": State, "description": "Each event's data is a State"}, 503: {"model": Problem}},
    )
    async def stream(
        interval_s: Annotated[float, Query(ge=_TICK_S, le=60, description="Time between events")] = 0.25,
    ) -> EventStream:
        """The state, again and again, as server-sent events."""
        if clients >= MOST_CLIENTS:
            raise HTTPException(503, f"the stream has {MOST_CLIENTS} clients already")
        return EventStream(events(interval_s), headers={"Cache-Control": "no-store", "X-Accel-Buffering": "no"})

    return router
