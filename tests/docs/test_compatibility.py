"""The public surface only grows, and only on purpose."""

import re

import pytest

from pipelines.kinds import KINDS
from tests.docs.pages import PAGES
from tests.docs.surface import listed, surface


@pytest.fixture(scope="module")
def present():
    return surface()


def test_nothing_is_removed_or_renamed(present):
    gone = sorted(listed() - present)
    assert not gone, "\n".join(["Users rely on these. Put them back, beside their new names if they have any:", *gone])


def test_everything_public_is_listed(present):
    new = sorted(present - listed())
    assert not new, "\n".join(["To promise these for good, run `python -m tests.docs.surface`:", *new])


def test_the_metrics_of_every_kind_are_seen(present):
    assert [kind for kind in KINDS if not any(f"metric keelwatch_{kind}_valid{{" in line for line in present)] == []


def test_the_api_page_names_every_metric_of_the_service_itself(present):
    names = set(re.findall(r"^metric keelwatch_(\w+?)(?:_sum|_count)?\{", "\n".join(present), re.MULTILINE))
    own = {name for name in names if name.partition("_")[0] not in (*KINDS, "channel")}
    assert own
    assert {name for name in own if f"`{name}`" not in PAGES["api.md"]} == set()
