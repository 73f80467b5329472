"""Generated records for the demo, tests and benchmarks."""

from ._demo import write_demo
from ._pressures import prism_pressures

__all__ = ["prism_pressures", "write_demo"]
