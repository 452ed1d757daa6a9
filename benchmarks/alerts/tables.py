"""The findings as lines for a terminal, and as tables for the page."""

from collections import Counter, defaultdict
from statistics import median

from scipy.stats import gamma

from benchmarks.alerts.events import KINDS
from benchmarks.alerts.records import SoundShip, Survey, Trial
from benchmarks.markdown import VERDICTS, table, wrapped

_GOAL_PER_DAY = 1 / 7


def upper_bound(count: int) -> float:
    """The Poisson mean that gives this count or less in one case of twenty."""
    return float(gamma.ppf(0.95, count + 1))


def ship_lines(ship: SoundShip) -> str:
    lines = (
        f"  ship {ship['seed']} at {a['time_s']:.0f} s, {'earned' if a['is_earned'] else 'FALSE'} {a['priority']}: "
        f"{a['title']}. {a['text']}"
        for a in ship["alerts"]
    )
    return "\n".join([f"ship {ship['seed']}: {ship['description']}", *lines])


def trial_line(trial: Trial) -> str:
    outcome = "MISSED" if trial["delay_s"] is None else f'"{trial["title"]}" after {trial["delay_s"]:.0f} s'
    angle = "" if trial["roll_deg"] is None else f", at {trial['roll_deg']:.1f}°"
    return f"{trial['event']} {trial['seed']}: {outcome}{angle} ({trial['description']})"


def cost_line(survey: Survey) -> str:
    cost = sum((Counter(run["cost"]) for run in (*survey.ships, *survey.trials)), Counter[str]())
    parts = ", ".join(f"{name} {seconds:.0f}" for name, seconds in cost.most_common())
    return f"{cost.total():.0f} s of processor time: {parts}"


def section(survey: Survey) -> str:
    return "\n\n".join([*(_sound(survey.ships) if survey.ships else ()), *filter(None, [_events(survey.trials)])])


def _sound(ships: list[SoundShip]) -> list[str]:
    days = sum(ship["hours_at_sea"] for ship in ships) / 24
    seeds: dict[str, dict[str, list[int]]] = {group: defaultdict(list) for group in ("urgent", "caution", "earned")}
    for ship in ships:
        for alert in ship["alerts"]:
            group = "earned" if alert["is_earned"] else "caution" if alert["priority"] == "caution" else "urgent"
            seeds[group][f"{alert['title']} ({alert['priority']})"].append(ship["seed"])

    def row(label: str, raised_on: list[int]) -> tuple[str, ...]:
        count = len(raised_on)
        return label, str(count), str(len(set(raised_on))), f"{count / days:.2f}", f"{upper_bound(count) / days:.2f}"

    rows = []
    for group, label in (("urgent", "False warnings and alarms"), ("caution", "False cautions"), ("earned", "Earned")):
        rows.append(row(f"**{label}**", [seed for each in seeds[group].values() for seed in each]))
        rows += [row(*item) for item in sorted(seeds[group].items(), key=lambda item: -len(item[1]))]
    per_day = sum(map(len, seeds["urgent"].values())) / days
    summary = (
        f"In {sum(ship['hours'] for ship in ships):.0f} hours, of which {24 * days:.0f} were under way, false warnings "
        f"and alarms came at {7 * per_day:.1f} a week at sea. The goal is under one a week: "
        f"{VERDICTS[per_day < _GOAL_PER_DAY]}. Even with none, a run of this length could show only that they are "
        f"under {7 * upper_bound(0) / days:.1f} a week. The bound takes alerts as independent, so it is too low where "
        "a few ships raise most of them. Alerts at the berth count too."
    )
    return [wrapped(summary), table(("Alerts", "Count", "Ships", "A day at sea", "95% upper bound"), rows), _gm(ships)]


def _gm(ships: list[SoundShip]) -> str:
    rows = []
    for kind in sorted({ship["gm_kind"] for ship in ships}):
        counts = [ship["gm_counts"] for ship in ships if ship["gm_kind"] == kind]
        estimates, valid, high = map(sum, zip(*counts, strict=True))
        rows.append((kind, str(len(counts)), f"{valid / estimates:.0%}", f"{high / max(valid, 1):.1%}"))
    return table(("GM under way, with the true gyradius", "Ships", "Valid", "Of those, over 15% too high"), rows)


def _events(trials: list[Trial]) -> str:
    rows = []
    for event in dict.fromkeys(trial["event"] for trial in trials):
        own = [trial for trial in trials if trial["event"] == event]
        caught = [trial for trial in own if trial["delay_s"] is not None]
        delays = [trial["delay_s"] or 0.0 for trial in caught]
        angles = [trial["roll_deg"] for trial in caught if trial["roll_deg"] is not None]
        cells = [
            f"{pick(delays):.0f} s" + (f", at {pick(angles):.1f}°" if angles else "") if delays else ""
            for pick in (median, max)
        ]
        rows.append((KINDS[event].label, f"{len(caught)} of {len(own)}", *cells))
    return table(("Real event", "Caught", "Median of those", "Worst of those"), rows) if rows else ""
