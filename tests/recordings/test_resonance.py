"""No recorded vessel was in parametric roll. Limits as low as their own roll leave only the evidence to say so."""

import numpy as np
import pytest

from pipelines.signals import NO_SAMPLES, Series
from tests.pipelines.resonance.survey import new_stage, raised
from tests.recordings.test_decoding import RECORDINGS, decode
from tests.support.program import keelwatch, read_table, write_config


@pytest.mark.parametrize("name", ["LMG1903_lsep.d085", "NBP1406_s330-2014-08-01", "NBP1406_seap-2014-08-01"])
@pytest.mark.parametrize("limit_deg", [0.5, 1, 2])
def test_a_ships_roll_groups_are_not_parametric(name, limit_deg):
    log, stage = decode(f"ships/{name}"), new_stage(parametric_deg=limit_deg)
    read = {role: Series(np.array(log.times[role]), np.array(log.values[role]), "log") for role in log.values}
    rows = stage.process(dict.fromkeys(stage.wants, NO_SAMPLES) | read)
    assert np.degrees(np.nanmax(rows["amplitude"])) > 1.2
    assert not len(raised(rows, "parametric"))
    assert stage.concerns == {}


@pytest.mark.parametrize("name", ["morro.csv", "chop.csv"])
def test_a_lively_buoy_raises_no_alert(tmp_path, name):
    tables = {f"stages.{kind}": {"kind": kind} for kind in ("attitude", "heave", "resonance")}
    tables["sources.buoy"] = {"transport": "file", "path": RECORDINGS / "buoy-imu" / name}
    done = keelwatch("replay", "--config", write_config(tmp_path, tables), "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    rows = read_table(tmp_path / "out/resonance.csv")
    assert max(row["amplitude_deg"] or 0 for row in rows) > 10
    assert all(row["risk"] != 2 for row in rows)
