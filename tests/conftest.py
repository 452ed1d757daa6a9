"""Fixtures and settings for all tests."""

import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support.broker import Broker, find_mosquitto
from tests.support.terminal import Terminal

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture
def mosquitto():
    """For a test that makes its own Broker."""
    if find_mosquitto() is None:
        pytest.skip("Mosquitto is not installed (on Debian or Ubuntu: apt install mosquitto)")


@pytest.fixture
def broker(mosquitto, tmp_path):
    """A running broker with no password."""
    with Broker(tmp_path) as running:
        yield running


@pytest.fixture
def terminal(tmp_path):
    """A serial port, plugged in."""
    if not hasattr(os, "openpty"):
        pytest.skip("Windows has no pseudo-terminals to stand in for a serial port")
    plugged = Terminal(tmp_path)
    yield plugged
    plugged.unplug()


def fail_skip_in_ci(report):
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"Nothing may be skipped in CI. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return fail_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return fail_skip_in_ci((yield))
