"""dask, and the work that is kept. It knows nothing of wind."""

from ._forked import aside
from ._kept import Keeper, Store, kept_folder
from ._schedule import Watcher, connected, run_tasks
from ._task import Outcome, Work

__all__: list[str] = []
