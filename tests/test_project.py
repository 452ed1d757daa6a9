"""The manual and the deployment files agree with the code."""

import re
from pathlib import Path

import pytest

from docs.make_reference import PAGE, reference
from service.config import load_config

ROOT = Path(__file__).parents[1]


def test_the_reference_is_current():
    assert PAGE.read_text(encoding="utf-8") == reference(), "run `make docs`"


@pytest.mark.parametrize("path", sorted(ROOT.glob("deploy/*.toml")), ids=lambda path: path.name)
def test_example_configurations_are_valid(path):
    assert load_config(path).sources


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^):#]+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
