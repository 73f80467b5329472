"""One run's files as coefficients."""

from .. import ingest
from ..ingest import Record, RecordLayout, Run, check_balance_record, first_speed, known_rate
from ._job import Angle, Job


def coefficients(job: Job, angle: Angle, run: Run) -> Record:
    campaign, tubing, taps = job.campaign, job.campaign.tubing, job.taps
    layout = campaign.records.model_dump(include=set(RecordLayout.model_fields))
    record = ingest.open_record(run.files, **layout | {"angle": run.angle})
    known_rate(record)
    speed = first_speed(run.wind_speed, angle.tunnel_speed, "model.wind_speed")
    tunnel = {"zero": run.zero, "wind_speed": speed, "air_density": campaign.model.air_density}
    tunnel |= dict(campaign.reference)
    if taps is None:
        assert campaign.balance
        channels = {n: getattr(campaign.balance, n) for n in job.matrix["load"].values.tolist()}
        cp = ingest.balance_coefficients(record, channels, unit=campaign.balance.unit, **tunnel)
        check_balance_record(cp, campaign.health.enabled, campaign.cladding.epochs)
        return cp
    cp = ingest.tap_coefficients(record, taps, **tunnel)
    failed = ingest.failed_taps(cp, **dict(campaign.health), epochs=campaign.cladding.epochs)
    cp = ingest.repair_taps(cp, taps, failed)
    if tubing is None:
        return cp
    response = job.tubing
    if tubing.diameter:
        air = {"temperature": tubing.temperature, "pressure": tubing.pressure}
        length = taps.get("tube_length", tubing.length)
        response = ingest.tube_model(length, tubing.diameter, tubing.volume, **air)
    return ingest.correct_tubing(cp, response, low_pass=tubing.low_pass, max_gain=tubing.max_gain)
