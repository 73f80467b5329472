"""Settings that make the program quicker, and that only the owner of a whole process may choose."""

import atexit
import ctypes
import gc
import platform
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # as glibc's malloc.h numbers them


def _reuse_memory() -> None:
    """Otherwise glibc hands each freed array back, and the next is faulted in page by page."""
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, 16 << 20)
        mallopt(_TRIM_THRESHOLD, 128 << 20)


def tune_process() -> None:
    # Importing the numerical stack makes many objects and no garbage, so collect less often.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    _reuse_memory()
