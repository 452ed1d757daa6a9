"""List, roll period, amplitudes and peak holds, after IMO MSC.363(92)."""
