import socket
import subprocess
import sys

import pytest

from tests.support.program import keelwatch, write_config

COMPASS = {"sources.compass": {"transport": "serial", "port": "no-such-port"}}


def test_help_loads_no_numerical_library():
    code = "import sys, service.cli; print(sorted({'numpy', 'fastapi', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
    assert all(command in keelwatch("--help").stdout for command in ("run", "demo", "replay", "check"))


def test_check_lists_what_would_run(tmp_path):
    done = keelwatch("check", "--config", write_config(tmp_path, COMPASS | {"stages.gm": {"kind": "stability"}}))
    assert done.returncode == 0
    assert "Source compass: serial, no-such-port at 4800 baud\n" in done.stdout
    assert "Stage health: health\nStage gm: stability, needs roll\n" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["check", "absent.toml"], "cannot read absent.toml"),
        (["replay", "absent.csv", "--out", "out"], "there is no file absent.csv"),
        (["demo", "--fault", "radar"], "--fault: use one of"),
    ],
)
def test_a_mistake_is_one_line_and_no_traceback(arguments, words):
    done = keelwatch(*arguments)
    assert done.returncode == 2
    assert done.stderr.startswith(f"error: {words}")
    assert done.stderr.count("\n") == 1


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        listen = f"127.0.0.1:{taken.getsockname()[1]}"
        done = keelwatch("run", "--config", write_config(tmp_path, COMPASS | {"service": {"listen": listen}}))
    assert done.returncode == 2
    assert f"cannot listen on {listen}" in done.stderr
