"""The command line: arguments and messages, and no engineering."""

from ._commands import main, program

__all__ = ["main"]
