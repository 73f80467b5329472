"""Variable metadata, and NetCDF in and out."""

from ._files import FORMAT_VERSION, open_archive, write_archive

__all__ = ["FORMAT_VERSION", "open_archive", "write_archive"]
