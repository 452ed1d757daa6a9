"""The settings of the `modes` stage."""

from typing import Self

from pydantic import Field, model_validator

from pipelines.signals import Positive
from pipelines.stage import StageSettings


class ModesSettings(StageSettings):
    channel: str = Field(min_length=1, description="The vibration to analyse")
    frequencies_hz: list[Positive] | None = Field(
        None, min_length=1, max_length=32, description="Rough natural frequencies; found from the data when left out"
    )
    search_hz: Positive | None = Field(None, description="Half-width of the band around each")
    frame_s: Positive | None = Field(None, le=3600, description="Length of signal in each estimate")
    step_s: Positive | None = Field(None, le=3600, description="Time between estimates")
    follow: bool = Field(False, description="Move each band with its mode, for frequencies with a trend")
    kalman: bool = Field(True, description="Blend each frame with the one that the last foretells, if they overlap")
    cable_length_m: Positive | None = Field(None, description="Free length of a cable, for its tension")
    cable_mass_kg_m: Positive | None = Field(None, description="Its mass for each metre")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.cable_length_m is None) != (self.cable_mass_kg_m is None):
            raise ValueError("tension needs both cable_length_m and cable_mass_kg_m")
        if self.frequencies_hz and len(set(self.frequencies_hz)) < len(self.frequencies_hz):
            raise ValueError("frequencies_hz names a frequency twice; remove one")
        return self
