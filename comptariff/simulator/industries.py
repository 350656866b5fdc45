"""Invented NACE codes: 30 classes of 10 groups of 2 codes, and their effects."""

import numpy as np
import pandas as pd

RISK_LEVELS = {"1": 0.4, "2": 0.65, "3": 1.0, "4": 1.5, "5": 2.2}

# The classes that are typical of each risk level.
_CLASSES = (
    ("58", "62", "64", "69", "70", "85"),
    ("21", "26", "46", "47", "86", "96"),
    ("18", "20", "28", "45", "55", "56"),
    ("01", "10", "25", "49", "52", "81"),
    ("02", "08", "16", "38", "41", "43"),
)
# Short forms of the real divisions' names. The groups and codes under them are invented.
_LABELS = {
    "01": "Farming", "02": "Forestry", "08": "Quarrying", "10": "Food products",
    "16": "Wood products", "18": "Printing", "20": "Chemicals", "21": "Pharmaceuticals",
    "25": "Metal products", "26": "Electronics", "28": "Machinery", "38": "Waste",
    "41": "Building", "43": "Building trades", "45": "Motor trade", "46": "Wholesale",
    "47": "Retail", "49": "Land transport", "52": "Warehousing", "55": "Hotels",
    "56": "Restaurants", "58": "Publishing", "62": "Software", "64": "Finance",
    "69": "Law and accounting", "70": "Consultancy", "81": "Cleaning", "85": "Education",
    "86": "Health care", "96": "Personal services",
}  # fmt: skip
_GROUPS = 10
_CODE_ENDINGS = ("10", "20")
_ATYPICAL_GROUPS = 0.15
_CLASS_SPREAD, _GROUP_SPREAD = 0.2, 0.25


def draw_industries(rng: np.random.Generator) -> pd.DataFrame:
    """The `nace` input, with each code's `share` of the employers and its three effects."""
    classes = sorted((name, level) for level, names in enumerate(_CLASSES) for name in names)
    groups = pd.DataFrame(
        [(f"{name}{digit}", name, level) for name, level in classes for digit in range(_GROUPS)],
        columns=["nace_group", "nace_class", "level"],
    )
    count = len(groups)
    # Only these few groups tell the risk level's effect from the class's.
    moved = rng.choice([-1, 1], count) * (rng.random(count) < _ATYPICAL_GROUPS)
    level = np.clip(groups["level"].to_numpy() + moved, 0, len(RISK_LEVELS) - 1)

    def by_class(spread: float) -> pd.Series:
        return pd.Series(rng.lognormal(-(spread**2) / 2, spread, len(classes)).repeat(_GROUPS))

    groups = groups.assign(
        level=level,
        label=groups["nace_class"].map(_LABELS),
        risk_level=np.array(list(RISK_LEVELS))[level],
        risk_effect=np.array(list(RISK_LEVELS.values()))[level],
        class_effect=by_class(_CLASS_SPREAD),
        group_effect=rng.lognormal(-(_GROUP_SPREAD**2) / 2, _GROUP_SPREAD, count),
        share=by_class(0.5) * rng.lognormal(0, 0.9, count),
    )
    codes = groups.merge(pd.Series(_CODE_ENDINGS, name="ending"), how="cross")
    return codes.assign(
        nace_code=codes["nace_group"] + codes["ending"],
        share=codes["share"] / codes["share"].sum(),
    )
