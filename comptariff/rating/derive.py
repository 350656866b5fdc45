"""Each risk's level of each factor: read from its column, or derived as a band or a zone."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Bools, Floats
from comptariff.frames.columns import require_columns
from comptariff.frames.levels import as_levels, name_blanks, positions_in, relabel
from comptariff.rating.bands import (
    CONTRACT_PAYROLL,
    apply_bands,
    contract_payroll,
    contract_years,
    parse_numbers,
)
from comptariff.rating.plan import WAGE_CLASS, ZONE


def derive_levels(
    risks: pd.DataFrame,
    factors: Iterable[str],
    bands: pd.DataFrame | None,
    zones: pd.DataFrame | None,
    what: str,
) -> tuple[dict[str, pd.Categorical], Bools]:
    """The levels by factor, blanks named; and which risks have no place on the map."""
    levels, no_zone = {}, np.zeros(len(risks), dtype=bool)
    for factor in factors:
        if bands is not None and len(own := bands[bands["factor"] == factor]):
            found = apply_bands(_banded_values(risks, own["source"].iloc[0], what), own)
        elif factor == ZONE and zones is not None and len(zones):
            found, no_zone = zone_levels(risks, zones, what)
        elif factor in (WAGE_CLASS, ZONE) and factor not in risks.columns:
            raise InputError(
                f'{what}: no column "{factor}", and the tariff does not derive it. Add the column, '
                f'or list "{factor}" under [model] factors.'
            )
        else:
            require_columns(risks, [factor], what)
            found = as_levels(risks[factor])
        levels[factor] = name_blanks(found)
    return levels, no_zone


def _banded_values(risks: pd.DataFrame, source: str, what: str) -> Floats:
    if source == CONTRACT_PAYROLL:
        return contract_payroll(risks, contract_years(risks), what)
    return parse_numbers(risks, source, what)


def zone_levels(
    risks: pd.DataFrame, zones: pd.DataFrame, what: str
) -> tuple[pd.Categorical, Bools]:
    """Each risk's zone, and whether it has the base zone for want of a place on the map."""
    require_columns(risks, ["postcode"], what)
    row = positions_in(as_levels(risks["postcode"]), pd.Index(zones["postcode"], dtype="str"))
    base_row = int(np.argmax(zones["base_zone"].to_numpy(dtype=bool)))
    unplaced = np.append(zones["latitude"].isna(), True)[row]
    return relabel(np.where(row < 0, base_row, row), zones["zone"]), unplaced
