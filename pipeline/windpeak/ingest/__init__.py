"""Files to checked tables and cp(time, tap): readers, tap health and tubing."""

from ._etabs import read_etabs
from ._health import repair_taps, tap_health
from ._options import TableFile
from ._records import pressure_coefficients, read_record, read_record_taps
from ._statistics import tap_statistics
from ._structure import read_structure
from ._taps import read_taps
from ._tubing import correct_tubing, read_transfer_function, tubing_response

__all__ = [
    "TableFile",
    "correct_tubing",
    "pressure_coefficients",
    "read_etabs",
    "read_record",
    "read_record_taps",
    "read_structure",
    "read_taps",
    "read_transfer_function",
    "repair_taps",
    "tap_health",
    "tap_statistics",
    "tubing_response",
]
