import asyncio

import pytest

from drivers.chunk import Chunk
from drivers.transports.link import Link


async def discard(chunk):
    pass


def test_back_off_is_capped_and_only_data_reset_it(monkeypatch, caplog):
    waits, attempts = [], [b""] * 7 + [b"data"]

    async def note_wait(seconds):
        waits.append(seconds)

    async def flaky():
        if attempts:
            yield Chunk(attempts.pop(0))
            raise ConnectionError("hung up")

    monkeypatch.setattr(asyncio, "sleep", note_wait)
    asyncio.run(Link("test", flaky).run(discard))
    for wait, longest in zip(waits, [0.25, 0.5, 1, 2, 4, 4, 4, 0.25], strict=True):
        assert 0.75 * longest <= wait <= longest
    assert caplog.text.count("hung up") == 2


def test_cancellation_survives_an_error_in_closing():
    closings = []

    async def fails_to_close():
        try:
            yield Chunk(b"")
            asyncio.current_task().cancel()
            await asyncio.sleep(10)
        finally:
            closings.append(None)
            if len(closings) == 1:
                raise OSError("cannot close")

    with pytest.raises(asyncio.CancelledError):
        asyncio.run(Link("test", fails_to_close).run(discard))
    assert len(closings) == 1
