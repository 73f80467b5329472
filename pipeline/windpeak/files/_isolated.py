"""Calling a library in a process of its own, which can be stopped if a damaged file hangs it."""

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

# The clock is faulthandler's, which runs even while the library holds the interpreter's lock.
_SERVER = """
import faulthandler, os, pickle, runpy, sys
requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:] = pickle.load(requests)
functions = runpy.run_path(sys.argv[1])
while requests.peek(1):
    name, arguments, seconds = pickle.load(requests)
    faulthandler.dump_traceback_later(seconds, exit=True)
    try:
        reply = True, functions[name](*arguments)
    except Exception as error:
        reply = False, (isinstance(error, PermissionError), str(error) or type(error).__name__)
    faulthandler.cancel_dump_traceback_later()
    pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
    replies.flush()
"""


class Isolated:
    """The functions of a `script` that stands alone. One process serves every call."""

    def __init__(self, script: Path) -> None:
        self._script, self._lock = script, threading.Lock()
        self._process: Any = None
        atexit.register(self._stop)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget)

    def _forget(self) -> None:
        self._process, self._lock = None, threading.Lock()

    def _stop(self) -> None:
        if self._process is not None:
            process, self._process = self._process, None
            with contextlib.suppress(OSError), process:
                process.kill()

    def _start(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVER, str(self._script)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        pickle.dump(sys.path, self._process.stdin)

    def call(self, name: str, *arguments: object, seconds: float) -> Any:
        """Raises TimeoutError past `seconds`, and OSError for whatever else goes wrong."""
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._stop()
                self._start()
            began = time.monotonic()
            try:
                pickle.dump((name, arguments, seconds), self._process.stdin)
                self._process.stdin.flush()
                worked, reply = pickle.load(self._process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                self._stop()
                if time.monotonic() - began >= seconds:
                    raise TimeoutError(f"{seconds:.0f} s") from None
                raise OSError("its library crashed") from None
            except BaseException:  # Ctrl-C: the reply would be taken for the next call's
                self._stop()
                raise
        if not worked:
            raise (PermissionError if reply[0] else OSError)(reply[1])
        return reply
