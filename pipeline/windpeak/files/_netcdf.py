"""NetCDF files, whatever letters their names have and however many threads there are."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from .._errors import InputError

# netCDF4 and HDF5 are not thread-safe, and may share one library.
_HDF_LOCK = threading.RLock()


@contextmanager
def netcdf_target(path: Path) -> Iterator[Any]:
    """A new NetCDF file. On Windows its library cannot open a name with accents, so Python does."""
    import netCDF4

    with _HDF_LOCK:
        if str(path).isascii():
            with netCDF4.Dataset(path, "w") as file:
                yield file
            return
        file = netCDF4.Dataset("archive", "w", memory=1 << 20)
        try:
            yield file
        finally:
            image = file.close()
    path.write_bytes(image)


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4).startswith((b"\x89HDF", b"CDF"))


def load_netcdf(
    path: Path, pick: Callable[[xr.Dataset], xr.Dataset] = lambda whole: whole
) -> xr.Dataset:
    """What `pick` takes of a file, in memory, with the file closed."""
    try:
        accented = not str(path.absolute()).isascii()  # see netcdf_target
        source: Any = path.read_bytes() if accented else path
        options: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
        with _HDF_LOCK, xr.open_dataset(source, engine="netcdf4", **options) as dataset:
            return pick(dataset).load()
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: not readable as NetCDF ({error}). Make it again.") from None
