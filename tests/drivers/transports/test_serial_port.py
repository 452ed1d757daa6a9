from drivers.chunk import Ending
from tests.support.waiting import wait_until


def test_every_byte_passes_unchanged(terminal, listen):
    listener, content = listen("serial", port=terminal.path), bytes(range(256)) * 400 + b"end"
    listener.wait_for_connection()
    terminal.write(content)
    assert listener.data_up_to(b"end") == content


def test_late_plug_and_replug(terminal, listen):
    terminal.unplug()
    listener = listen("serial", port=terminal.path)
    for number in (1, 2):
        wait_until(lambda: listener.link.error)
        terminal.plug()
        listener.wait_for_connection(number)
        terminal.write(b"%d" % number)
        listener.data_up_to(b"%d" % number)
        terminal.unplug()
    assert listener.data == b"12"
    assert wait_until(lambda: listener.chunks[-1].ending is Ending.BROKEN)


def test_silent_port_is_reopened(terminal, listen, caplog):
    link = listen("serial", port=terminal.path, timeout_s=0.1).link
    wait_until(lambda: link.connections >= 2, 60)  # each is open too briefly to be sure of seeing it so
    assert "no byte for 0.1 s" in caplog.text
