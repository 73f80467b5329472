"""The stages in order, for one angle and for all. It holds no formulas."""

from ._handover import export_histories, write_loads
from ._provenance import file_readings
from ._run import check, check_and_read, histories, run, run_watched
from ._tune import Tuned, tune

__all__ = ["Tuned", "export_histories", "tune", "write_loads"]
