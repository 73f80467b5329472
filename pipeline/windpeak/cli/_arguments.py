"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

CampaignFile = Annotated[Path, Argument(help="The campaign file.", metavar="CAMPAIGN.toml")]
Workers = Annotated[int | None, Option(min=1, help="Angles at once. Default: one a core, up to 8.")]
Strict = Annotated[bool, Option("--strict", help="Treat warnings as errors.")]
Force = Annotated[bool, Option("--force", help="Overwrite files that windpeak did not write.")]
Duration = Annotated[float, Option(help="Peak duration, s.")]
