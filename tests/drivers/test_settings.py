import pytest
from pydantic import ValidationError

from drivers.settings import SOURCE_SETTINGS

MQTT = {"transport": "mqtt", "host": "127.0.0.1", "topic": "a"}


@pytest.mark.parametrize(
    ("keys", "fix"),
    [
        (MQTT | {"topic": "a/#/b"}, "whole level"),
        (MQTT | {"password": "x"}, "needs a username"),
        (MQTT | {"username": "a", "password_env": "KEELWATCH_UNSET"}, "not set"),
        (MQTT | {"ca_file": "missing.pem"}, "no file"),
        (MQTT | {"sign": {"roll_deg": -1}}, "roll, not roll_deg"),
        (MQTT | {"sign": {"Roll": -1}}, "as in roll"),
        (MQTT | {"scale": {"deck": 0}}, "another factor"),
        (MQTT | {"columns": ["time_s", "roll"]}, "roll_deg"),
        (MQTT | {"grade": "good"}, "industrial"),
        ({"transport": "udp", "port": 1, "interface": "eth0"}, "IPv4 address"),
    ],
)
def test_error_names_the_fix(keys, fix):
    with pytest.raises(ValidationError, match=fix):
        SOURCE_SETTINGS[keys["transport"]].model_validate(keys)


def test_paths_are_relative_to_the_configuration(tmp_path):
    settings = SOURCE_SETTINGS["file"].model_validate({"transport": "file", "path": "a"}, context={"folder": tmp_path})
    assert settings.path == tmp_path / "a"
