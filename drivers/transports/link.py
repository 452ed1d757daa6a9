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


class Link:
    def __init__(self, name: str, connect: Callable[[], Connection]) -> None:
        self.connected = False
        self.ended = False
        self.connections = 0
        self.error = ""
        self._name = name
        self._connect = connect

    async def run(self, deliver: Callable[[Chunk], Awaitable[None]]) -> None:
        retry_s = FIRST_RETRY_S
        while not self.ended:
            try:
                async with aclosing(self._connect()) as chunks:
                    async for chunk in chunks:
                        self._note_open()
                        if chunk.data:  # a peer that accepts and hangs up must not be hammered
                            retry_s = FIRST_RETRY_S
                        await deliver(chunk)
                self.connected, self.ended = False, True
            except Exception as error:
                self._note_failure(error)
                await deliver(Chunk(b"", Ending.BROKEN))
                await asyncio.sleep(retry_s * random.uniform(0.75, 1.0))
                retry_s = min(2 * retry_s, LONGEST_RETRY_S)

    def _note_open(self) -> None:
        if not self.connected:
            self.connected, self.error = True, ""
            self.connections += 1
            log.info("source %s is connected", self._name)

    def _note_failure(self, error: Exception) -> None:
        message = str(error) or type(error).__name__
        if message != self.error:  # a cable left out for a month must not fill the log
            log.warning("source %s: %s; trying again", self._name, message)
        self.connected, self.error = False, message
