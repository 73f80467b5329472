"""The tables of a campaign file that say how records are read."""

from typing import Annotated, Literal, Self

import numpy as np
import xarray as xr
from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from ..files import Name, Number, Positive, Section, name_key, record_unit, require


class RecordLayout(Section):
    """How record files are read, and what they do not say of themselves."""

    sample_rate: Positive | None = None
    angle: Number | None = None
    unit: Annotated[str, AfterValidator(record_unit)] | None = None
    start: Annotated[Number, Field(ge=0)] = 0.0
    trust_campaign: bool = False
    memory_limit: Positive = 512.0
    format: str | None = None
    variable: str | None = None
    rate_variable: str | None = None
    angle_variable: str | None = None
    channel_variable: str | None = None
    time_axis: Literal[0, 1] | None = None
    columns: list[Name] | None = None
    header: bool | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    align: Literal["frames", "time", "stamps", "none"] | None = None
    time_limit: Positive = 20.0
    # What is looked for in a file, where that is known.
    _taps: frozenset[str] = PrivateAttr(frozenset())
    _channels: frozenset[str] = PrivateAttr(frozenset())
    _wind_off: bool = PrivateAttr(False)

    def _expecting(self, taps: xr.Dataset | None) -> Self:
        layout = self.model_copy()
        if taps is not None:
            layout._taps = frozenset(map(name_key, taps["tap"].values))
            layout._channels = frozenset(map(name_key, np.ravel(taps.get("channel", ()))))
        return layout

    def _untimed(self) -> Self:
        """For a record of which only the means or the header are wanted."""
        layout = self.model_copy()
        layout._wind_off = True
        return layout


class Reference(Section):
    static_pressure: Number | None = None
    dynamic_pressure: Positive | None = None
    static_channel: Name | None = None
    dynamic_channel: Name | None = None
    total_channel: Name | None = None
    height: Positive | None = None
    new_height: Positive | None = None
    exponent: Annotated[Positive, Field(lt=1)] | None = None
    speed_ratio: Positive | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        dynamic = [self.dynamic_pressure, self.dynamic_channel, self.total_channel]
        require(
            dynamic.count(None) >= 2,
            "give only one of dynamic_pressure, dynamic_channel and total_channel",
        )
        require(
            None in (self.static_pressure, self.static_channel),
            "give only one of static_pressure and static_channel",
        )
        absent = [self.height, self.new_height, self.exponent].count(None)
        require(
            absent == 3 or (absent == 0 and self.speed_ratio is None),
            "to move Cp give either speed_ratio, or all of height, new_height and exponent",
        )
        return self

    def _ratio(self) -> float:
        """Mean speed at the height that Cp is moved to, over that where it was referred."""
        if self.height and self.new_height and self.exponent:
            return float((self.new_height / self.height) ** self.exponent)
        return self.speed_ratio or 1.0
