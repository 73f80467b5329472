"""Variable metadata, and NetCDF in and out."""

from ._files import FORMAT_VERSION, check_format, describe, open_archive, write_archive
from ._select import design_case, governing, occupancies, one_case, service_case

__all__ = ["FORMAT_VERSION", "open_archive", "write_archive"]
