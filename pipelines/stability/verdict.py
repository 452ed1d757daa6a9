"""Which GM to give from its distribution, and whether to give one at all."""

import math
from dataclasses import dataclass

import numpy as np

from pipelines.signals import Floats

_OVERSTATED = 1.15
_AIMED_AT, _AIMED_SHARE = 1.11, 0.65  # the value given is this much too high with that share of the risk, if it can be
_FULL_RECORD_S = 1200.0


@dataclass(frozen=True)
class Limits:
    risk: float  # the greatest chance that the GM given is over 15% too high
    width: float  # the greatest ratio of the 90% interval's ends, with a known gyradius


# Our own judgement. A stabiliser blurs the natural frequency, so its interval is always wide. On simulated ships the
# model's lower tail is too heavy for a bare hull or fins, and about right for a tank, and the risks allow for that.
LIMITS = {None: Limits(0.03, 1.5), "none": Limits(0.03, 1.5), "fins": Limits(0.04, 3.0), "tank": Limits(0.011, 2.5)}


@dataclass(frozen=True)
class Verdict:
    caution: float  # the GM to give, over the median
    risk: float
    width: float
    limits: Limits

    @classmethod
    def of(cls, log_gm: Floats, limits: Limits) -> "Verdict":
        """From sorted samples of ln GM, or of anything that differs from it by a constant."""
        shares = np.array([_AIMED_SHARE * limits.risk, 0.05, 0.5, 0.95])
        worst, low, median, high = log_gm[(len(log_gm) * shares).astype(int)]
        # Too high a GM is the dangerous error, so a rough frequency gives a value from the interval's lower part.
        given = min(median, max(low, worst + math.log(_AIMED_AT)))
        risk = np.searchsorted(log_gm, given - math.log(_OVERSTATED)) / len(log_gm)
        return cls(math.exp(given - median), float(risk), math.exp(high - low), limits)

    @property
    def is_too_wide(self) -> bool:
        return self.width > self.limits.width

    def is_too_risky(self, record_s: float) -> bool:
        """A short record must be more certain, since waiting will improve it."""
        return self.risk > self.limits.risk * min(1.0, record_s / _FULL_RECORD_S)
