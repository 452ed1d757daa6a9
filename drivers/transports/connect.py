"""Opens the transport that a source's settings ask for."""

from drivers.formats.base import Tally
from drivers.settings import FileSettings, MqttSettings, SerialSettings, SourceSettings, TcpSettings, UdpSettings
from drivers.transports.link import Connection
from drivers.transports.mqtt import read_mqtt
from drivers.transports.serial_port import read_serial
from drivers.transports.sockets import read_tcp, read_udp
from drivers.transports.text_file import read_file


def connect(settings: SourceSettings, tally: Tally) -> Connection:
    match settings:
        case SerialSettings():
            return read_serial(settings)
        case MqttSettings():
            return read_mqtt(settings, tally)
        case UdpSettings():
            return read_udp(settings)
        case TcpSettings():
            return read_tcp(settings)
        case FileSettings():
            return read_file(settings.path)
    raise ValueError(f"no transport is called {settings.transport}")
