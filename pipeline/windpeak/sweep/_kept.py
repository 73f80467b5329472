"""Finished angles, kept beside the result under a key of everything that they depend on."""

import io
import json
import os
from pathlib import Path

import numpy as np
import xarray as xr
import xxhash

from .._errors import Finding, InputError
from ._job import Angle, Job, Outcome

# Settings that only choose the angles, that reach a task through its Angle, or that act after it.
_NOT_IN_KEY = {
    "records": {"files", "manifest", "angles", "angle"},
    "model": {"wind_speed"},
    "case": {"__all__": {"wind_speed", "return_period"}},
} | dict.fromkeys(("title", "checks", "comfort", "design", "estimate"), True)


def _job_key(job: Job) -> str:
    digest = xxhash.xxh3_128(job.campaign.model_dump_json(exclude=_NOT_IN_KEY).encode())  # type: ignore[arg-type]
    digest.update(f"{job.version} {np.__version__} {job.corners!r}".encode())
    for table in (job.structure, job.taps, job.points, job.tubing):
        if table is not None:
            digest.update(repr(table.to_dict()).encode())
    # The code itself, since an installation from git changes without a new version number.
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()


class Store:
    def __init__(self, folder: Path, job: Job) -> None:
        self.folder, self.key = folder, _job_key(job)

    def _path(self, angle: Angle) -> Path:
        return self.folder / f"{self.key}-{xxhash.xxh3_64_hexdigest(repr(angle).encode())}.npz"

    def load(self, angle: Angle) -> Outcome | None:
        try:
            with (
                self._path(angle).open("rb") as stream,
                np.load(stream, allow_pickle=False) as arrays,
            ):
                notes = json.loads(arrays["notes"].item())
                data = xr.Dataset(
                    {name: (dims, arrays[name]) for name, dims in notes["dims"].items()}
                )
        except Exception:  # absent, or damaged as the zip's checksums show: work it out again
            return None
        findings = [Finding(*finding) for finding in notes["findings"]]
        repairs = [tuple(row) for row in notes["repairs"]]
        return Outcome(data, notes["fingerprints"], findings, repairs, reused=True)

    def save(self, angle: Angle, outcome: Outcome) -> None:
        variables = outcome.data.variables
        notes = {
            "dims": {name: variable.dims for name, variable in variables.items()},
            "fingerprints": outcome.fingerprints,
            "findings": [(finding.code, finding.message) for finding in outcome.findings],
            "repairs": outcome.repairs,
        }
        arrays = {str(name): variable.values for name, variable in variables.items()}
        partial = self.folder / f"{os.getpid()}.partial"
        np.savez(packed := io.BytesIO(), notes=json.dumps(notes), **arrays)  # type: ignore[arg-type]
        try:
            partial.write_bytes(packed.getbuffer())
            partial.replace(self._path(angle))
        except OSError as error:
            partial.unlink(missing_ok=True)
            raise InputError(
                f"{self.folder}: cannot keep angle {angle.angle:g} ({error}). Free some space and "
                "run the same command again; it does only what is left."
            ) from None

    def tidy(self) -> None:
        """Remove what other settings and interrupted runs left."""
        for path in (*self.folder.glob("*.npz"), *self.folder.glob("*.partial")):
            if not path.name.startswith(self.key):
                path.unlink(missing_ok=True)


def kept_folder(output: Path) -> Path:
    return output.with_name(output.name + ".kept")
