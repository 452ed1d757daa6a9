"""A file, streamed in chunks: plain or gzipped, binary or in whichever Unicode form it was saved."""

import asyncio
import codecs
import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path

from drivers.chunk import Chunk, Ending
from drivers.transports.link import Connection, LostForGood

CHUNK_BYTES = 2**16
_JUDGED_BYTES = 4096

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(head: bytes) -> str | None:
    """The form of UTF-16 or UTF-32 that a file's first bytes show, if any."""
    encoding = _suggested_encoding(head)
    if not encoding:
        return None
    # A binary log can start with the same bytes, but does not go on as text.
    text = codecs.getincrementaldecoder(encoding)("replace").decode(head[:_JUDGED_BYTES]).rstrip("\0")
    foreign = sum(not (char.isprintable() or char.isspace()) or char == "\ufffd" for char in text)
    plain = sum(char.isascii() for char in text)
    return encoding if foreign <= 1 + len(text) / 50 and plain >= len(text) / 4 else None


def _suggested_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:16:2], head[1:16:2]
    if len(odd) > 1 and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if len(odd) > 1 and all(odd) and not any(even) else None


class TextFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.position = 0  # bytes read from the disk

    def chunks(self) -> Iterator[Chunk]:
        with self.path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(3)[:3] == b"\x1f\x8b\x08" else raw
            try:
                data = stream.read1(CHUNK_BYTES)
                encoding = wide_encoding(data)
                decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
                data = data.removeprefix(codecs.BOM_UTF8)
                while data:
                    self.position = raw.tell() if raw.seekable() else 0
                    yield Chunk(decoder.decode(data).encode() if decoder else data)
                    data = stream.read1(CHUNK_BYTES)
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                raise OSError(f"the gzip data are damaged or cut short ({error})") from None
        yield Chunk(b"", Ending.MESSAGE)


async def read_file(path: Path) -> Connection:
    chunks = TextFile(path).chunks()
    yield await asyncio.to_thread(lambda: next(chunks))  # a file that is not there yet may still come
    try:
        while chunk := await asyncio.to_thread(next, chunks, None):
            yield chunk
    except OSError as error:
        raise LostForGood(str(error)) from None
