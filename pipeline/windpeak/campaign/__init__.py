"""The campaign file as typed, validated objects."""

from ._load import check_settings, comfort_curves, load_campaign
from ._sections import Campaign, CaseTable, TierTable
from ._starter import starter_campaign

__all__ = ["Campaign", "load_campaign"]
