"""Messages that the broker has not yet acknowledged."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Message(NamedTuple):
    topic: str
    payload: bytes


class Outbox:
    """Bounded by count and by bytes of payload, apart from the one batch that is on its way."""

    def __init__(self, most_messages: int, most_bytes: int) -> None:
        self.bytes = 0
        self._most_messages, self._most_bytes = most_messages, most_bytes
        self._messages: deque[Message] = deque()
        self._on_the_way = 0

    def __len__(self) -> int:
        return len(self._messages) + self._on_the_way

    def add(self, message: Message) -> int:
        """Returns how many were dropped, the oldest first."""
        if len(message.payload) > self._most_bytes:
            return 1
        self._messages.append(message)
        self.bytes += len(message.payload)
        return self.trim()

    def trim(self) -> int:
        before = len(self._messages)
        while len(self._messages) > self._most_messages or self.bytes > self._most_bytes:
            self._take()
        return before - len(self._messages)

    @contextmanager
    def batch(self, most: int) -> Iterator[list[Message]]:
        """The oldest. After an exception they are back in their place, and the caller must `trim`."""
        taken = [self._take() for _ in range(min(most, len(self._messages)))]
        self._on_the_way = len(taken)
        try:
            yield taken
        except BaseException:
            self._messages.extendleft(reversed(taken))
            self.bytes += sum(len(message.payload) for message in taken)
            raise
        finally:
            self._on_the_way = 0

    def _take(self) -> Message:
        message = self._messages.popleft()
        self.bytes -= len(message.payload)
        return message
