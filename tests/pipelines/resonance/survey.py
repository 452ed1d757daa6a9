"""The figures of docs/roll.md, in about five minutes: `python -m tests.pipelines.resonance.survey [FIRST_SEED]`."""

import sys
from itertools import product

import numpy as np

from pipelines.resonance.stage import ResonanceSettings, ResonanceStage
from pipelines.stage import Site
from tests.pipelines.feeding import feed
from tests.pipelines.resonance.voyages import parametric_voyage, sound_voyage


def new_stage(**settings):
    return ResonanceStage(ResonanceSettings(kind="resonance", **settings), Site())


def watched(voyage, known=False, until_s=np.inf):
    stage, kept = new_stage(roll_period_s=voyage.period_s if known else None), voyage.time < until_s
    return feed(stage, voyage.time[kept], {name: values[kept] for name, values in voyage.channels.items()})


def raised(rows, mechanism):
    """The times at which its alert begins."""
    stands = (rows["risk"] == 2) & (rows["mechanism"] == mechanism)
    return rows["time"][np.diff(stands.astype(int), prepend=0) > 0]


def heel_deg(voyage, start_s, end_s):
    return np.degrees(np.abs(voyage.true_roll[(voyage.time >= start_s) & (voyage.time <= end_s)]).max())


def heel_at_alarm_deg(voyage, known):
    """The greatest until then; infinite if no alarm comes within two minutes of 10°, and NaN if she stays under."""
    heavy = voyage.time[np.abs(voyage.true_roll) > np.radians(10)]
    if not len(heavy):
        return np.nan
    alarms = raised(watched(voyage, known, heavy[0] + 120), "parametric")
    return heel_deg(voyage, 0, alarms[0]) if len(alarms) else np.inf


def main(first=0):
    for name, count, rival in (("Sound ships", 100, False), ("Beam swell at twice a head sea's period", 30, True)):
        alarms, warnings = [], []
        for seed in range(first, first + count):
            voyage = sound_voyage(seed, hours=5, rival=rival)
            rows = watched(voyage, known=seed % 2)
            alarms += [(seed, time) for time in raised(rows, "parametric").tolist()]
            warnings += [(seed, heel_deg(voyage, time - 120, time)) for time in raised(rows, "synchronous")]
        light = [seed for seed, heel in warnings if heel < 14]
        print(f"{name}, {5 * count} h: {len(alarms)} alarms {alarms}")
        print(f"  {len(warnings)} synchronous warnings on {len(dict(warnings))} ships, {len(light)} under 14° {light}")
    for regular, following in product((False, True), repeat=2):
        seeds = range(first, first + 60)
        heels = np.array([heel_at_alarm_deg(parametric_voyage(seed, regular, following), seed % 2) for seed in seeds])
        heels = np.sort(heels[~np.isnan(heels)])
        print(
            f"{'Regular' if regular else 'Irregular'} {'following' if following else 'head'} seas: "
            f"{np.sum(heels < 10)} of {len(heels)} before 10°, median {np.median(heels):.1f}°, "
            f"the others at {heels[heels >= 10].round(1)}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
