"""One angle through the stages, and all angles through dask. Used through `windpeak.run`."""

from ._assess import assess
from ._case import respond, twist_shapes
from ._gather import gather, inputs
from ._job import Angle, Job, Outcome
from ._kept import Store, kept_folder
from ._prepare import prepare
from ._record import read_run
from ._record_checks import check_copies, check_measured
from ._schedule import connected, schedule

__all__: list[str] = []
