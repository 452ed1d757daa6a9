"""Forty random [ships](simulator.md) of 6 to 45 m beam each sail five hours from berth to berth, with nothing wrong.
Their seeds start at 1008, and no limit was chosen on them. Sixteen set out in rough weather, with a beam swell near
their own period. A quarter each have an IMU, a satellite compass and a hull accelerometer; a compass alone; an IMU
alone, with the default grade; and two motion sensors. Stages and settings are the defaults. Half declare their
stabilisers, and half their gyradius. Readings at 10 Hz go straight into the product's graph, watch and board, with no
format or file, and each alert is acknowledged at once. Since rows do not depend on blocks, the blocks are 30 s long.
They are 5 s, as in a replay, while a concern waits out a short hold time and after an event's onset; a concern that
comes and goes within one long block is not seen. An alert is earned only by the true motion of its last two minutes: a
roll past 14° within 30% of her own period; a roll past 4° that is 1.5 times what the waves force without a swing of GM;
or a GM under 0.15 m. Each event befalls eight ships in random weather, whether or not they roll. It is caught by a new
warning or alarm of its kind within 30 minutes, or 10 for a sensor. Parametric roll needs an alarm, and is timed from
when it earns one."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial

from threadpoolctl import threadpool_limits

from benchmarks.alerts import events, sound, tables
from benchmarks.alerts.bridge import LONG_STEP_S
from benchmarks.alerts.records import SoundShip, Survey, Trial

SHIPS, SHIPS_PER_EVENT = 40, 8
_FIRST_SEED = 1008
PROCESSES = min(4, os.cpu_count() or 1)  # the results do not depend on it

Job = Callable[[], SoundShip | Trial]


def measure() -> Survey:
    event_seeds = {name: kind.seeds(SHIPS_PER_EVENT, _FIRST_SEED) for name, kind in events.KINDS.items()}
    return survey(range(_FIRST_SEED, _FIRST_SEED + SHIPS), event_seeds, PROCESSES)


def survey(
    seeds: Sequence[int], event_seeds: Mapping[str, Sequence[int]], processes: int = 1, step_s: float = LONG_STEP_S
) -> Survey:
    """Prints each ship's alerts and each event's outcome as they come."""
    found = Survey([], [])
    jobs: list[Job] = [partial(sound.sail, seed, step_s) for seed in seeds]
    jobs += [partial(events.run, name, seed) for name, chosen in event_seeds.items() for seed in chosen]
    for result in _each(jobs, processes):
        if "event" in result:
            print(tables.trial_line(result), flush=True)
            found.trials.append(result)
        else:
            print(tables.ship_lines(result), flush=True)
            found.ships.append(result)
    found.ships.sort(key=lambda ship: ship["seed"])
    found.trials.sort(key=lambda trial: (list(events.KINDS).index(trial["event"]), trial["seed"]))
    print(tables.cost_line(found), flush=True)
    return found


def _each(jobs: Sequence[Job], processes: int) -> Iterator[SoundShip | Trial]:
    if processes == 1:
        yield from map(_on_one_thread, jobs)
        return
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        yield from (done.result() for done in as_completed([pool.submit(_on_one_thread, job) for job in jobs]))


def _on_one_thread(job: Job) -> SoundShip | Trial:
    with threadpool_limits(1):
        return job()
