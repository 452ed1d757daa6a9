import pytest

from tests.recordings.test_decoding import RECORDINGS
from tests.support.program import keelwatch, read_table, write_config


def replayed(folder, paths):
    """The stability rows of each file."""
    tables = {}
    for n, path in enumerate(paths):
        tables[f"sources.unit{n}"] = {"transport": "file", "path": path}
        tables[f"stages.gm{n}"] = {"kind": "stability", "source": f"unit{n}", "step_s": 20}
    assert keelwatch("replay", "--config", write_config(folder, tables), "--out", folder).returncode == 0
    return [read_table(folder / f"gm{n}.csv") for n in range(len(paths))]


def test_a_ship_s_valid_periods_agree_with_her_spectrum_s_peak(tmp_path):
    (rows,) = replayed(tmp_path, [RECORDINGS / "ships/LMG1903_lsep.d085"])
    periods = [row["roll_period_s"] for row in rows if row["roll_period_s"]]
    print(f"{len(periods)} of {len(rows)} rows have a period, from {min(periods):.1f} to {max(periods):.1f} s")
    assert len(periods) >= 10
    assert periods == pytest.approx([14.9] * len(periods), rel=0.07)


def test_two_seapaths_in_a_broad_roll_both_decline_to_give_a_period(tmp_path):
    """Ten minutes of it show no resonance, and the AR check wanders by a fifth."""
    for rows in replayed(tmp_path, [RECORDINGS / f"ships/NBP1406_{unit}-2014-08-01" for unit in ("s330", "seap")]):
        assert [row["reason"] for row in rows[-15:]] == ["the roll shows no clear natural frequency"] * 15
        assert not any(row["roll_period_s"] for row in rows)


def test_one_tank_decay_calibrates_the_gyradius_that_was_fitted_to_it(tmp_path):
    lines = (RECORDINGS / "roll-decay/model_test_21337.csv").read_text().splitlines()[1:]
    full_scale = (f"{float(cells[0]) * 68**0.5},{cells[4]}\n" for cells in (line.split(",") for line in lines))
    (tmp_path / "decay.csv").write_text("time_s,roll_rad\n" + "".join(full_scale))
    printed = keelwatch("calibrate", tmp_path / "decay.csv", "--gm", 5.73).stdout
    assert float(printed.split("roll_gyradius_m = ")[1].split()[0]) == pytest.approx(25.03, rel=0.01)
