"""Keeps a connection up for ever."""

import asyncio
import logging
import random
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing

from drivers.chunk import Chunk, Ending

log = logging.getLogger(__name__)

FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 4.0

# Yields an empty chunk once it is open, then what it reads. It raises when the connection is lost, and returns only
# when there will never be more, as at the end of a file.
Connection = AsyncGenerator[Chunk]


class LostForGood(OSError):
    """Connecting again would do harm, as it would with a file that would start over."""


class Link:
    def __init__(self, name: str, connect: Callable[[], Connection]) -> None:
        self.connected = False
        self.ended = False
        self.connections = 0
        self.error = ""
        self._name = name
        self._connect = connect
        self._logged_error = ""

    async def run(self, deliver: Callable[[Chunk], Awaitable[None]]) -> None:
        retry_s = FIRST_RETRY_S
        while not self.ended:
            try:
                async with aclosing(self._connect()) as chunks:
                    async for chunk in chunks:
                        stop_if_cancelled()
                        self._note_open()
                        if chunk.data:  # a peer that accepts and hangs up must not be hammered
                            retry_s = FIRST_RETRY_S
                            self._note_data()
                        await deliver(chunk)
                self.connected, self.ended = False, True
            except Exception as error:
                stop_if_cancelled()
                self._note_failure(error)
                await deliver(Chunk(b"", Ending.BROKEN))
                if not self.ended:
                    await asyncio.sleep(retry_s * random.uniform(0.75, 1.0))
                retry_s = min(2 * retry_s, LONGEST_RETRY_S)

    def _note_open(self) -> None:
        if not self.connected:
            self.connected, self.error = True, ""
            self.connections += 1
            if not self._logged_error:
                log.info("source %s is connected", self._name)

    def _note_data(self) -> None:
        if self._logged_error:
            self._logged_error = ""
            log.info("source %s is sending again", self._name)

    def _note_failure(self, error: Exception) -> None:
        self.connected, self.ended = False, isinstance(error, LostForGood)
        self.error = str(error) or type(error).__name__
        if self.error != self._logged_error:  # a device left off for a month must not fill the log
            self._logged_error = self.error
            log.warning("source %s: %s%s", self._name, self.error, "" if self.ended else "; trying again")


def stop_if_cancelled() -> None:
    """A library may swallow a cancellation, or replace it with an error from closing; the task must still stop."""
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError
