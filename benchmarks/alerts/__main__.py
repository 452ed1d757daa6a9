"""Runs a part of the alerts benchmark, or other seeds, and stores nothing. `python -m benchmarks alerts` runs all."""

import argparse

from benchmarks.alerts import events, tables
from benchmarks.alerts.bridge import LONG_STEP_S
from benchmarks.alerts.survey import SHIPS, SHIPS_PER_EVENT, survey


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.alerts", description=__doc__)
    chosen = parser.add_mutually_exclusive_group(required=True)
    chosen.add_argument("--seeds", type=int, nargs="+", metavar="SEED", help="these ships")
    chosen.add_argument("--share", type=float, help="this share of the ships, such as 0.1")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="where a share begins")
    names = ("sound", *events.KINDS)
    parser.add_argument("--only", nargs="+", choices=names, help="by default, sound for seeds and all for a share")
    parser.add_argument(
        "--step", type=float, default=LONG_STEP_S, help="seconds in a sound ship's block; 5 in a replay"
    )
    parser.add_argument("--processes", type=int, default=1)
    given = parser.parse_args()
    if not (given.step > 0 and given.processes > 0 and min(given.seeds or [given.first]) >= 0):
        parser.error("the step and the processes must be positive, and no seed negative")
    if not (given.seeds or given.share > 0):
        parser.error("the share must be positive")

    only = given.only or (names[:1] if given.seeds else names)
    kinds = {name: kind for name, kind in events.KINDS.items() if name in only}
    if given.seeds:
        if unsuited := [(name, seed) for name, kind in kinds.items() for seed in given.seeds if not kind.suits(seed)]:
            parser.error(", ".join(f"ship {seed} cannot have the event {name}" for name, seed in unsuited))
        seeds, event_seeds = given.seeds, dict.fromkeys(kinds, given.seeds)
    else:
        ships, per_event = (max(1, round(given.share * whole)) for whole in (SHIPS, SHIPS_PER_EVENT))
        seeds = range(given.first, given.first + ships)
        event_seeds = {name: kind.seeds(per_event, given.first) for name, kind in kinds.items()}
    print(tables.section(survey(seeds if "sound" in only else (), event_seeds, given.processes, given.step)))


if __name__ == "__main__":
    main()
