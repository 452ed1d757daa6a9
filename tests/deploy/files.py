"""The deployment files, and the tools that check them."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
RULE_FILES = [DEPLOY / "prometheus/rules.yml", DEPLOY / "fleet/prometheus-shore-rules.yml"]


def read_yaml(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def rules():
    return [rule for path in RULE_FILES for group in read_yaml(path)["groups"] for rule in group["rules"]]


def dashboard():
    return json.loads((DEPLOY / "grafana/dashboards/keelwatch.json").read_text(encoding="utf-8"))


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def passes(name, *arguments):
    done = subprocess.run([tool(name), *map(str, arguments)], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr
