"""Annual losses as claims, for a book that has no claims file but sets a threshold."""

import pandas as pd

CAUTION = (
    "There is no claims file, so the threshold caps each exposure row's annual losses as if they "
    "were one claim. That understates the risk of large employers, whose ordinary years pass the "
    "threshold. Unless a row seldom has more than one claim, remove [large_claims] threshold."
)


def annual_claims(exposure: pd.DataFrame) -> pd.DataFrame:
    """One claim for each exposure row that has `losses`, named "contract/year/category/line"."""
    rows = exposure[exposure["losses"].fillna(0) != 0]
    name = rows["contract_id"].astype("str") + "/" + rows["accident_year"].astype("str")
    keys = rows.filter(["contract_id", "accident_year", "category", "line_key"])
    for part in keys.columns[2:]:
        name += ("/" + keys[part].astype("str")).fillna("")
    return keys.assign(claim_id=name, incurred=rows["losses"])
