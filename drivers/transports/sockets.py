"""A UDP listener, with multicast, and a TCP client."""

import asyncio
import ipaddress
import socket
import sys

from drivers.chunk import Chunk, Ending
from drivers.settings import TcpSettings, UdpSettings
from drivers.transports.link import Connection

_LARGEST_READ = 2**16
_MOST_QUEUED = 32  # datagrams; the rest wait in the socket
_REJOIN_S = 30.0  # a group's membership is lost without any error when its network goes down


async def read_udp(settings: UdpSettings) -> Connection:
    loop = asyncio.get_running_loop()
    host = str((await loop.getaddrinfo(settings.host, None, family=socket.AF_INET))[0][4][0])
    multicast = ipaddress.ip_address(host).is_multicast
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.setblocking(False)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**20)
        if multicast or host == "0.0.0.0":  # other programs on the bridge PC hear the same broadcasts
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        # Binding to the group keeps out other groups on the same port, but Windows does not allow it.
        listener.bind(("" if multicast and sys.platform == "win32" else host, settings.port))
        if multicast:
            membership = socket.inet_aton(host) + socket.inet_aton(settings.interface)
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        # Watching the socket throughout costs half of what `sock_recv` does, which starts and stops for each datagram.
        heard: asyncio.Queue[bytes | OSError] = asyncio.Queue()
        loop.add_reader(listener, _receive, listener, heard)
        try:
            yield Chunk(b"")
            while True:
                data = await (_within(_REJOIN_S, heard) if multicast else heard.get())
                if isinstance(data, OSError):
                    raise data
                yield Chunk(data, Ending.DATAGRAM)
        finally:
            loop.remove_reader(listener)


def _receive(listener: socket.socket, heard: asyncio.Queue[bytes | OSError]) -> None:
    try:
        if heard.qsize() < _MOST_QUEUED:
            heard.put_nowait(listener.recv(_LARGEST_READ))
    except BlockingIOError:
        pass
    except OSError as error:
        heard.put_nowait(error)


async def _within(seconds: float, heard: asyncio.Queue[bytes | OSError]) -> bytes | OSError:
    try:
        async with asyncio.timeout(seconds):
            return await heard.get()
    except TimeoutError:
        return TimeoutError(f"no datagram for {seconds:g} s")


async def read_tcp(settings: TcpSettings) -> Connection:
    writer = None
    try:
        async with asyncio.timeout(settings.timeout_s):
            reader, writer = await asyncio.open_connection(settings.host, settings.port)
        if settings.format == "signalk":  # its server sends nothing until asked
            writer.write(b'{"context":"vessels.self","subscribe":[{"path":"*"}]}\r\n')
        yield Chunk(b"")
        while True:
            async with asyncio.timeout(settings.timeout_s):
                data = await reader.read(_LARGEST_READ)
            if not data:
                raise ConnectionError("the peer closed the connection")
            yield Chunk(data)
    except TimeoutError:
        raise TimeoutError(f"nothing from {settings.address} for {settings.timeout_s:g} s") from None
    finally:
        if writer:
            writer.transport.abort()  # many gateways take one client only, so the old connection goes first
