import json
import socket

import pytest

from drivers.chunk import Ending
from tests.support.waiting import free_port, wait_until

LOOPBACK = "127.0.0.1"


@pytest.mark.parametrize("host", [LOOPBACK, "239.255.77.1"], ids=["unicast", "multicast"])
def test_udp(listen, host):
    port = free_port()
    listener = listen("udp", host=host, port=port, interface=LOOPBACK)
    listener.wait_for_connection()
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(LOOPBACK))
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
        for datagram in (b"one", b"two"):
            sender.sendto(datagram, (host, port))
    assert listener.data_up_to(b"two") == b"onetwo"
    assert [chunk.ending for chunk in listener.chunks if chunk.data] == [Ending.DATAGRAM] * 2


def test_udp_waits_for_a_port_in_use(listen):
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind((LOOPBACK, 0))
        listener = listen("udp", host=LOOPBACK, port=other.getsockname()[1])
        wait_until(lambda: listener.link.error)
    listener.wait_for_connection()
    assert listener.link.error == ""


@pytest.fixture
def server():
    """Bound, but not yet listening."""
    with socket.socket() as bound:
        bound.settimeout(60)
        bound.bind((LOOPBACK, 0))
        yield bound


def test_tcp_peer_starts_late_and_hangs_up(server, listen):
    listener = listen("tcp", host=LOOPBACK, port=server.getsockname()[1], timeout_s=600)
    wait_until(lambda: listener.link.error)
    server.listen()
    for content in (b"one", b"two"):
        with server.accept()[0] as peer:
            peer.sendall(content)
    assert listener.data_up_to(b"two") == b"onetwo"


def test_silent_tcp_peer_is_dropped_before_the_next_connection(server, listen):
    server.listen()
    listen("tcp", host=LOOPBACK, port=server.getsockname()[1], timeout_s=0.2)
    with server.accept()[0] as first, server.accept()[0]:
        first.setblocking(False)
        assert first.recv(1) == b""


def test_signalk_server_is_asked_for_deltas_on_each_connection(server, listen):
    server.listen()
    listen("tcp", host=LOOPBACK, port=server.getsockname()[1], format="signalk", timeout_s=600)
    for _ in range(2):
        with server.accept()[0] as peer, peer.makefile("rb") as lines:
            peer.settimeout(60)
            assert json.loads(lines.readline()) == {"context": "vessels.self", "subscribe": [{"path": "*"}]}


@pytest.mark.parametrize("kind", [None, "nmea"])
def test_nothing_is_sent_to_any_other_peer(server, listen, kind):
    server.listen()
    listen("tcp", host=LOOPBACK, port=server.getsockname()[1], timeout_s=0.2, format=kind)
    with server.accept()[0] as peer:
        peer.settimeout(60)
        assert peer.recv(1) == b""
