"""A Mosquitto process of the test's own, on the loopback interface."""

import getpass
import os
import shutil
import socket
import subprocess
import threading
from pathlib import Path

import paho.mqtt.client as paho
import trustme

from tests.support.waiting import free_port, wait_until


def find_mosquitto():
    return shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")


class Broker:
    """With `password`, only `username` may connect. With `tls`, clients must trust `ca_file`."""

    host = "127.0.0.1"
    username = "sensor"

    def __init__(self, folder, password=None, tls=False):
        self.port = free_port()
        self.password = password
        self._folder = Path(folder) / f"mosquitto-{self.port}"
        self._folder.mkdir(parents=True)
        self.ca_file = self._folder / "ca.pem" if tls else None
        self._log = self._folder / "log"
        self._process = None
        self._publisher = None
        self._configuration = self._folder / "mosquitto.conf"
        self._configuration.write_text("\n".join([*self._basics(), *self._login(), *self._tls(), ""]))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with self._log.open("wb") as log:
            self._process = subprocess.Popen([find_mosquitto(), "-c", self._configuration], stdout=log, stderr=log)
        wait_until(self._listening)

    def stop(self):
        if self._publisher is not None:
            self._publisher.disconnect()
            self._publisher.loop_stop()
            self._publisher = None
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._process = None

    def publish(self, topic, payload, retain=False):
        self.publish_all(topic, [payload], retain)

    def publish_all(self, topic, payloads, retain=False):
        """Publish in order, and return once the broker has acknowledged every message."""
        self._publisher = self._publisher or self._connect()
        payloads = list(payloads)
        for start in range(0, len(payloads), 1000):  # Message ids have 16 bits, so not all at once.
            sent = [self._publisher.publish(topic, each, 1, retain) for each in payloads[start : start + 1000]]
            for message in sent:
                message.wait_for_publish(30)
                assert message.is_published(), "the broker did not acknowledge a message"

    def _basics(self):
        yield f"listener {self.port} {self.host}"
        yield "max_queued_messages 0"  # No limit, so that a slow subscriber loses nothing.
        yield "set_tcp_nodelay true"
        if os.name == "posix" and os.geteuid() == 0:
            yield f"user {getpass.getuser()}"  # Else it drops root and cannot read the test's folder.

    def _login(self):
        yield f"allow_anonymous {'false' if self.password else 'true'}"
        if self.password:
            passwords = self._folder / "passwords"
            subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, self.username, self.password], check=True)
            yield f"password_file {passwords}"

    def _tls(self):
        if self.ca_file:
            authority, server = trustme.CA(), self._folder / "server.pem"
            authority.cert_pem.write_to_path(self.ca_file)
            authority.issue_cert(self.host).private_key_and_cert_chain_pem.write_to_path(server)
            yield from (f"cafile {self.ca_file}", f"certfile {server}", f"keyfile {server}")

    def _listening(self):
        assert self._process.poll() is None, f"Mosquitto stopped:\n{self._log.read_text()}"
        with socket.socket() as probe:
            return probe.connect_ex((self.host, self.port)) == 0

    def _connect(self):
        client, connected = paho.Client(paho.CallbackAPIVersion.VERSION2), threading.Event()
        client.on_connect = lambda *_: connected.set()
        if self.password:
            client.username_pw_set(self.username, self.password)
        if self.ca_file:
            client.tls_set(str(self.ca_file))
        client.connect(self.host, self.port)
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.loop_start()
        assert connected.wait(60), "the broker did not answer"
        return client
