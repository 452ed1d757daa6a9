"""When GM deserves an alert."""

from collections.abc import Mapping

from pipelines.stability.particles import GmEstimate
from pipelines.stage import Concern

_HYSTERESIS = 1.08
_FAST_FALL = 0.25 / 3600  # of GM, a second; the trend of a steady ship scatters by a fifth of this
_CHECK = "Check for flooding, icing, slack tanks and shifted cargo, and compare with the loading computer."

SLOWING = Concern("caution", "GM may be falling", f"The roll has slowed in the last minutes. {_CHECK}", clear_s=600)


def concerns_of(gm: GmEstimate, trend_m_s: float, least_m: float, before: Mapping[str, Concern]) -> dict[str, Concern]:
    found = {}
    held = before["low-gm"].priority if "low-gm" in before else ""
    text = f"GM is {gm.gm_m:.2f} m ({gm.low_m:.2f} to {gm.high_m:.2f}), and should be over {least_m:g} m. {_CHECK}"
    if gm.high_m < least_m * (_HYSTERESIS if held == "alarm" else 1):
        found["low-gm"] = Concern("alarm", "GM is too low", text, clear_s=120)
    elif gm.gm_m < least_m * (_HYSTERESIS if held in ("alarm", "warning") else 1):
        found["low-gm"] = Concern("warning", "GM is probably too low", text, clear_s=120)
    elif gm.low_m < least_m * (_HYSTERESIS if held else 1):
        found["low-gm"] = Concern("caution", "GM may be too low", text, after_s=600, clear_s=120)
    if -trend_m_s > _FAST_FALL * gm.gm_m * (0.5 if "falling" in before else 1):
        text = f"It is {gm.gm_m:.2f} m, and has fallen by {-3600 * trend_m_s:.2f} m an hour. {_CHECK}"
        found["falling"] = Concern("warning", "GM is falling", text, after_s=100, clear_s=600)
    return found
