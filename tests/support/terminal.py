"""A pseudo-terminal that stands in for a USB serial adapter."""

import os
import select
from pathlib import Path


class Terminal:
    """Starts plugged in. `path` stays the same over a replug, as a name in /dev/serial/by-id does.

    Opening a serial port discards what is waiting in it, so write only once the reader has connected.
    """

    def __init__(self, folder):
        self.path = str(Path(folder) / "serial-port")
        self._ends = None
        self.plug()

    def plug(self):
        import tty  # Not on Windows, where this module must still import.

        device, port = self._ends = os.openpty()
        tty.setraw(port)
        os.set_blocking(device, False)
        Path(self.path).symlink_to(os.ttyname(port))

    def unplug(self):
        if self._ends is not None:
            Path(self.path).unlink()
            for end in self._ends:
                os.close(end)
            self._ends = None

    def write(self, data, timeout_s=30.0):
        """Write all of `data`, waiting whenever the reader is behind."""
        device, rest = self._ends[0], memoryview(data)
        while rest:
            if not select.select([], [device], [], timeout_s)[1]:
                raise TimeoutError(f"nothing has read {self.path} for {timeout_s} s")
            rest = rest[os.write(device, rest) :]
