import gzip

import pytest

from drivers.transports.text_file import TextFile
from tests.support.frames import stream
from tests.support.waiting import wait_until

TEXT = "time_s,Roll °\n" + "".join(f"{n},1\n" for n in range(20000))


@pytest.mark.parametrize("pack", [bytes, lambda data: gzip.compress(data, 1)], ids=["plain", "gzip"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_file_comes_out_as_utf8_in_pieces(tmp_path, encoding, pack):
    path = tmp_path / "log"
    path.write_bytes(pack(TEXT.encode(encoding)))
    pieces = [chunk.data for chunk in TextFile(path).chunks() if chunk.data]
    assert len(pieces) > 1
    assert b"".join(pieces) == TEXT.encode()


def test_missing_file_is_waited_for_and_read_once(tmp_path, listen):
    listener = listen("file", path=tmp_path / "log")
    wait_until(lambda: listener.link.error)
    (tmp_path / "new").write_bytes(b"abc")
    (tmp_path / "new").rename(tmp_path / "log")
    wait_until(lambda: listener.link.ended)
    assert (listener.data, listener.link.error) == (b"abc", "")


def test_cut_gzip_is_reported_and_not_played_again(tmp_path, listen):
    (tmp_path / "log").write_bytes(gzip.compress(TEXT.encode())[:-100])
    listener = listen("file", path=tmp_path / "log")
    assert "cut short" in wait_until(lambda: listener.link.ended and listener.link.error)
    assert listener.data.count(b"time_s") == 1


@pytest.mark.parametrize(
    "start", [b"\xff\xfe", b"\xfe\xff", b"\xff\xfe\0\0", b"\x05\0" * 8, b"\0\x05" * 8, b"\x1f\x8b"]
)
@pytest.mark.parametrize("name", ["em3000", "kmbinary", "xsens", "witmotion"])
def test_binary_file_that_starts_like_text_is_left_alone(tmp_path, start, name):
    content = start + stream(name, 20)
    (tmp_path / "log").write_bytes(content)
    assert b"".join(chunk.data for chunk in TextFile(tmp_path / "log").chunks()) == content
