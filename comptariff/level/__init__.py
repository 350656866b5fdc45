"""The rate level: how much all contracts pay together, and why that moved."""

from comptariff.level.change import LevelChange, level_change
from comptariff.level.settings import LevelSettings
from comptariff.level.walk import RateLevel, rate_level

__all__ = ["LevelChange", "LevelSettings", "RateLevel", "level_change", "rate_level"]
