"""The stages in order, for one angle and for all. It holds no formulas."""

from ._provenance import file_readings
from ._run import check, check_and_read, histories, run, run_watched

__all__: list[str] = []
