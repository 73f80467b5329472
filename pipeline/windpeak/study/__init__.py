"""The stages in order, for one angle and for all. It holds no formulas."""

from ._run import check, histories, run, run_watched

__all__: list[str] = []
