"""Variable metadata, and NetCDF in and out."""

from ._files import FORMAT_VERSION, check_format, open_archive, write_archive
from ._floor_loads import (
    floor_loads_header,
    is_floor_loads,
    open_floor_loads,
    packed_run,
    stored_shape,
    write_floor_loads,
)
from ._select import (
    case_frequencies,
    design_case,
    governing,
    occupancies,
    one_case,
    period_name,
    periods_as_cases,
    service_case,
)
from ._variables import describe, input_variables

__all__ = ["FORMAT_VERSION", "open_archive", "open_floor_loads", "write_archive"]
