"""One angle through the stages, and all angles through dask. Used through `windpeak.run`."""

__all__: list[str] = []
