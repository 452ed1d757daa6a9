import itertools

import pytest

from tests.recordings.test_decoding import RECORDINGS
from tests.support.program import keelwatch, read_table, write_config


def test_two_seapaths_on_one_ship_give_no_valid_periods_that_disagree(tmp_path):
    tables = {"vessel": {"beam_m": 18.3}}
    for unit in ("s330", "seap"):
        tables[f"sources.{unit}"] = {"transport": "file", "path": RECORDINGS / f"ships/NBP1406_{unit}-2014-08-01"}
        tables[f"stages.gm_{unit}"] = {"kind": "stability", "source": unit, "step_s": 20}
    assert keelwatch("replay", "--config", write_config(tmp_path, tables), "--out", tmp_path).returncode == 0
    rows = [row for unit in ("s330", "seap") for row in read_table(tmp_path / f"gm_{unit}.csv")]
    assert len(rows) > 50
    for a, b in itertools.combinations([row["roll_period_s"] for row in rows if row["valid"]], 2):
        assert a == pytest.approx(b, rel=0.1)


def test_one_tank_decay_calibrates_the_gyradius_that_was_fitted_to_it(tmp_path):
    lines = (RECORDINGS / "roll-decay/model_test_21337.csv").read_text().splitlines()[1:]
    full_scale = (f"{float(cells[0]) * 68**0.5},{cells[4]}\n" for cells in (line.split(",") for line in lines))
    (tmp_path / "decay.csv").write_text("time_s,roll_rad\n" + "".join(full_scale))
    printed = keelwatch("calibrate", tmp_path / "decay.csv", "--gm", 5.73).stdout
    assert float(printed.split("roll_gyradius_m = ")[1].split()[0]) == pytest.approx(25.03, rel=0.01)
