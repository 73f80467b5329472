"""What a demonstration is made of."""

from typing import Any, NamedTuple

import pandas as pd


class Demo(NamedTuple):
    campaign: str
    tables: dict[str, pd.DataFrame]
    tiers: list[dict[str, Any]]
    height: float
    reference_height: float
    travel: float  # full-scale metres of wind in a sample
    strouhal: float = 0.1  # on the greatest width
