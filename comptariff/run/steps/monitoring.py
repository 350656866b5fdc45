"""How the earlier tariffs have done. It moves no rate."""

from datetime import date

import pandas as pd

from comptariff.frames.joins import join_by_key
from comptariff.frames.part_years import annual_payroll
from comptariff.monitoring import BookSince, MonitoringSettings, TariffForecast, monitor
from comptariff.monitoring.measures import YEARS_BEFORE
from comptariff.run.bundles import CLAIM_KEYS, placed_claims
from comptariff.run.reads import EarlierTariffs, Rows
from comptariff.run.step import Outcome, outcome, skipped, step


@step("market", writes=["monitoring", "monitoring_lapses"])
def monitoring(
    exposure: Rows,
    loss_experience: Rows,
    claims: Rows,
    capped_claims: Rows,
    thresholds: Rows,
    ultimates: Rows,
    as_of: date,
    earlier: EarlierTariffs,
    settings: MonitoringSettings,
) -> Outcome:
    """Earlier tariffs against the claims since, at equal maturity; and who lapsed."""
    if not settings.tariffs:
        return skipped("[monitoring] tariffs is 0.")
    if not (tariffs := earlier.tariffs[-settings.tariffs :]):
        return skipped("No earlier quarter is published.")
    first = tariffs[0].as_of.year - YEARS_BEFORE
    capped = None
    if claims and capped_claims:
        capped = capped_claims.read([*CLAIM_KEYS, "incurred", "capped", "event", "event_share"])
        capped = placed_claims(capped[capped["accident_year"] >= first], claims, exposure, as_of)
    book = BookSince(
        _rows_since(first, exposure, loss_experience),
        ultimates.read(),
        capped,
        thresholds.optional(),
    )
    forecasts = [TariffForecast(one.name, one.as_of, one.table) for one in tariffs]
    result = monitor(forecasts, book, settings)
    if result.rows is None and result.lapses is None:
        reason = "No earlier tariff can be compared with later losses yet."
        return Outcome(skipped=reason, warnings=result.warnings)
    return outcome(result, {"monitoring": result.rows, "monitoring_lapses": result.lapses})


def _rows_since(first_year: int, exposure: Rows, loss_experience: Rows) -> pd.DataFrame:
    """The exposure on the footing of its losses. Text is held as codes, to spare memory."""
    key = exposure.key
    wanted = [name for name in exposure.filled if name not in (*key, "premium", "losses")]
    rows = exposure.read([*key, *wanted])
    rows["annualised_payroll"] = annual_payroll(rows, "exposure")
    amounts = loss_experience.read([*key, "payroll", "losses", "excess", "claims"])
    rows = join_by_key(rows.drop(columns="payroll"), amounts, key)
    del amounts
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("str").columns, "category"))
    return rows[rows["accident_year"] >= first_year]
