"""A serial port, read on a thread of its own, because Windows cannot poll a port from an event loop."""

import asyncio
import errno
from concurrent.futures import ThreadPoolExecutor

import serial

from drivers.chunk import Chunk
from drivers.settings import SerialSettings
from drivers.transports.link import Connection

_POLL_S = 0.2  # bounds the wait for the thread at shutdown
_CAUSES = {
    errno.ENOENT: "there is no such port; check that it is plugged in",
    errno.EACCES: "permission denied; join the port's group, often dialout",
    errno.EAGAIN: "another program has the port",
}


async def read_serial(settings: SerialSettings) -> Connection:
    loop = asyncio.get_running_loop()
    bits, parity, stop_bits = tuple(settings.framing)
    port = serial.Serial(None, settings.baud, int(bits), parity, int(stop_bits), timeout=_POLL_S, exclusive=True)
    port.port = settings.port
    thread = ThreadPoolExecutor(1, "serial")
    try:
        await loop.run_in_executor(thread, open_port, port)
        yield Chunk(b"")
        heard = loop.time()
        while loop.time() - heard < settings.timeout_s:
            if data := await loop.run_in_executor(thread, _read_waiting, port):
                heard = loop.time()
                yield Chunk(data)
        # An adapter that has reset can leave a handle that never fails and never reads.
        raise TimeoutError(f"no byte for {settings.timeout_s:g} s")
    finally:
        closed = loop.run_in_executor(thread, port.close)  # queued behind a read still in progress
        thread.shutdown(wait=False)
        await asyncio.shield(closed)


def open_port(port: serial.Serial) -> None:
    """pyserial's own message states the port and the error's number twice."""
    try:
        port.open()
    except serial.SerialException as error:
        if error.errno not in _CAUSES:
            raise
        raise _PortError(error.errno, _CAUSES[error.errno]) from None


class _PortError(OSError):
    def __str__(self) -> str:
        return str(self.strerror)


def _read_waiting(port: serial.Serial) -> bytes:
    first = port.read(1)
    return first + port.read(port.in_waiting) if first else first
