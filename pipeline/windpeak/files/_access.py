"""Taking turns at a file, and writing one so that it is never seen in part."""

import contextlib
import glob
import os
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import xxhash
from filelock import FileLock, Timeout

from .._errors import InputError

# netCDF4 and HDF5 are not thread-safe, and may share one library.
HDF_LOCK = threading.RLock()


@contextlib.contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path beside `target` to write to, which takes its place only once it is whole."""
    target = target.resolve()  # through a link, not over it
    partial = target.with_name(f".{target.name}.{uuid.uuid4().hex[:12]}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as stream:
            os.fsync(stream.fileno())
        partial.replace(target)
    except (OSError, RuntimeError) as error:  # netCDF4 reports a full disk as a RuntimeError
        raise InputError(
            f"{target}: cannot be written ({error}); any earlier file is untouched. Free some "
            "space, or close the program that holds it, and run the same command again."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


@contextlib.contextmanager
def claimed(output: Path, folder: Path, waiting: Callable[[], None]) -> Iterator[None]:
    """Hold the target against other runs by a lock in `folder`, waiting for any that has it."""
    if output.is_dir():
        raise InputError(
            f"{output}: this is a folder. Name a file, such as {output / 'result.nc'}."
        )
    lock = FileLock(folder / "lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            waiting()
            lock.acquire()
    except NotImplementedError:
        pass  # a file system without locks: renaming still keeps every file whole
    except OSError as error:
        raise InputError(f"{output}: cannot write here ({error}). Choose another place.") from None
    try:
        for stale in output.parent.glob(f".{glob.escape(output.name)}.*.partial"):
            stale.unlink(missing_ok=True)
        yield
    finally:
        lock.release()


@contextmanager
def reading(path: object, kind: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into a message."""
    try:
        yield
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{path}: no permission to read it. Change its permissions.") from None
    except Exception as error:
        reason = getattr(error, "strerror", None) or str(error)[:200] or type(error).__name__
        raise InputError(
            f"{path}: cannot be read as {kind} ({reason}). The file may be cut short or damaged: "
            "copy or export it again, or set records.format."
        ) from None


def fingerprint(path: Path) -> str:
    """Of the content, because a copy or an editor can keep a changed file's size and date."""
    digest, buffer = xxhash.xxh3_128(), memoryview(bytearray(1 << 19))
    with reading(path, "a record"), path.open("rb", buffering=0) as stream:
        while count := stream.readinto(buffer):
            digest.update(buffer[:count])
    return digest.hexdigest()
