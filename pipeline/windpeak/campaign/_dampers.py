"""A campaign's [[damper]]."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from ..files import Name, Number, Positive, Section, require
from ..ingest import check_damping

_Size = Annotated[Positive, Field(le=100)]


class Tank(Section):
    length: _Size
    width: _Size
    depth: _Size


class Damper(Section):
    name: Name
    mass: Annotated[Number, Field(ge=0)] | None = None
    frequency: Annotated[Number, Field(ge=0.02, le=20)] | None = None
    tank: Tank | None = None
    damping: Annotated[Number, Field(ge=0.001), AfterValidator(check_damping)]
    x: Number
    y: Number
    direction: Annotated[Number, Field(ge=-360, le=360)]
    floor: Name | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        absent = [self.mass, self.frequency].count(None)
        require(absent == (2 if self.tank else 0), "give either mass and frequency, or a tank")
        return self
