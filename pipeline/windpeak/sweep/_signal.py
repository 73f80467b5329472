"""One run's files, opened and matched to the taps as the campaign says."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Array
from .._errors import InputError
from ..ingest import tubing_response
from ..ingest._files import Run
from ..ingest._records import named_columns, open_run, tap_columns
from ..ingest._source import SLAB, Source, buffered, select, skip_start
from ..ingest._tubing import corrected, interpolated
from ._coefficients import conversion, reference_columns
from ._job import Angle, Job


@dataclass(frozen=True)
class Signal:
    raw: Source  # a column for each tap or balance load, as recorded
    convert: Callable[[Source], Source] | None  # to coefficients; None if they are already
    tunnel_speed: float
    travel: float  # full-scale metres of mean wind in one sample


def _agreed(job: Job, name: str, key: str, given: float | None, own: float | None) -> float | None:
    """The campaign's value or the file's. Where both are there they must agree."""
    if given is None or own is None or job.campaign.records.trust_campaign:
        return own if given is None else given
    apart = (
        abs((given - own + 180) % 360 - 180) > 0.01
        if key == "angle"
        else abs(own / given - 1) > 0.002
    )
    if apart:
        raise InputError(
            f"{name}: the file's {key} is {own:g} but the campaign's is {given:g}. Correct the "
            "campaign, or set records.trust_campaign = true if the file is wrong."
        )
    return given


def _columns(job: Job, source: Source, spare: list[int]) -> tuple[list[int], list[str]]:
    labels = [str(label) for label in job.matrix[job.matrix.dims[0]].values]
    if job.taps is None:
        names = [getattr(job.campaign.balance, load).removeprefix("-") for load in labels]
        return named_columns(source, names, "channel", "Correct its name under [balance]."), labels
    columns = tap_columns(source, job.taps, spare)
    if job.campaign.model.taps is None and (own := source.geometry) is not None:
        scale = job.campaign.model.length_scale if own.model_scale else 1
        apart = (own.taps[k].values[columns] * scale - job.taps[k].values for k in "xyz")
        if not all(np.allclose(gap, 0, atol=1e-3) for gap in apart):
            raise InputError(
                f"{source.name}: its taps are not where the first record's are. Remove it."
            )
    return columns, labels


def open_signal(job: Job, angle: Angle, run: Run) -> Signal:
    records = job.campaign.records
    source = open_run(run, records)
    _agreed(job, source.name, "angle", angle.angle, source.angle)
    rate = _agreed(job, source.name, "sample rate", records.sample_rate, source.sample_rate)
    if rate is None:
        raise InputError(f"{source.name}: its sample rate is not known. Give records.sample_rate.")
    source = skip_start(replace(source, sample_rate=rate), round(records.start * rate))
    if source.samples < 2:
        raise InputError(f"{source.name}: records.start leaves nothing of it. Lower it.")
    limit = records.memory_limit * 1e6
    source = buffered(source, min(limit, SLAB) if source.seekable else limit)

    references = reference_columns(job, source)
    columns, labels = _columns(job, source, list(references.values()))
    raw = select(source, columns, labels)
    convert, speed = conversion(job, angle, run, source, columns, references)
    travel = job.campaign.model.length_scale * speed / rate
    return Signal(raw, convert, speed, travel)


def without_tubing(job: Job, source: Source) -> Source:
    tubing = job.campaign.tubing
    if tubing is None or job.taps is None or source.sample_rate is None:
        return source
    own = job.taps["tube_length"].values if "tube_length" in job.taps else [tubing.length or 0]
    lengths, which = np.unique(own, return_inverse=True)

    def modelled(frequency: Array) -> Array:
        if tubing.diameter is None:
            return np.ones((len(frequency), 1))
        air = {"temperature": tubing.temperature, "pressure": tubing.pressure}
        sizes = (lengths, tubing.diameter, tubing.volume)
        return tubing_response(frequency[:, None], *sizes, **air)[:, which]

    upper = min(source.sample_rate / 2, tubing.low_pass or np.inf)
    response = modelled if job.tubing is None else interpolated(job.tubing, source.channels, upper)
    filtered = corrected(source, response, tubing.low_pass, tubing.max_gain)
    # The filter reads a margin round each block, so it works on large ones.
    return buffered(filtered, job.campaign.records.memory_limit * 1e6 / 8)
