"""Text, numbers, units and tables; locks and safe writing. It knows nothing of wind."""

from ._access import HDF_LOCK, claimed, fingerprint, reading, replacing
from ._numbers import decimal_mark, is_number, parse_number
from ._options import (
    Count,
    FilePath,
    FileSection,
    Name,
    Number,
    Positive,
    Probability,
    Section,
    Table,
    TableFile,
    require,
)
from ._tables import MAX_TABLE_BYTES, Column, Rows, parse_rows, read_table, workbook_sheets
from ._text import (
    DELIMITERS,
    FALLBACK_ENCODING,
    detect_encoding,
    name_key,
    read_text,
    require_file,
    split,
)
from ._units import (
    KINEMATIC,
    PRESSURE_UNITS,
    PSI,
    is_dimensionless,
    record_unit,
    si_factor,
    split_unit,
)

__all__: list[str] = []
