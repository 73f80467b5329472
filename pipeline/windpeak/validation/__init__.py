"""Published values, recomputed for `windpeak validate`."""

from ._published import GROUPS, NOT_REPRODUCED, SOURCES

__all__: list[str] = []
