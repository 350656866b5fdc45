"""Every earlier tariff against what has happened since."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import ComptariffError, joined
from comptariff.monitoring import noise
from comptariff.monitoring.experience import BookSince
from comptariff.monitoring.forecast import TariffForecast
from comptariff.monitoring.lapses import lapses
from comptariff.monitoring.measures import CLAIMS, LOSSES, TOTAL, Comparison
from comptariff.monitoring.settings import MonitoringSettings
from comptariff.results import Summary

_NAMED = 3
# A smaller difference is no reason to act, however certain a large book makes it.
_MATERIAL = 0.10


@dataclass(frozen=True)
class Monitoring:
    """Tables monitoring and monitoring_lapses; None where there is nothing to show yet."""

    rows: pd.DataFrame | None
    lapses: pd.DataFrame | None
    summary: Summary
    warnings: tuple[str, ...]


def monitor(
    forecasts: Sequence[TariffForecast], book: BookSince, settings: MonitoringSettings | None = None
) -> Monitoring:
    """Compare earlier tariffs with what has emerged since, at equal maturity.

    Args:
        forecasts: The earlier tariffs, oldest first.
        book: Today's exposure, claims and ultimates.
        settings: The table `[monitoring]`.
    """
    significance = (settings or MonitoringSettings()).significance
    compared, lapsed, warnings = [], [], []
    for forecast in forecasts:
        named = {"tariff": forecast.name, "tariff_date": forecast.as_of}
        try:
            found = list(_measures(forecast, book, significance))
            gone = lapses(forecast, book.rows, significance)
        except ComptariffError as error:
            warnings.append(f"The tariff of {forecast.name} is not monitored. {error}")
            continue
        if found:
            rows = pd.concat(found, ignore_index=True)
            compared.append(rows.assign(**named, position=np.arange(1, len(rows) + 1)))
        if gone is not None:
            lapsed.append(gone.assign(**named))
    summary: Summary = {"tariffs": len(compared)}
    if compared:
        # The latest tariff that a whole year has run on; failing that, the one with most to show.
        main = next((one for one in reversed(compared) if one["months"].iloc[0] >= 12), compared[0])
        summary |= _summary(main)
        warnings += _warnings(main)
    every, gone = (pd.concat(one, ignore_index=True) if one else None for one in (compared, lapsed))
    return Monitoring(every, gone, summary, tuple(warnings))


def _measures(
    forecast: TariffForecast, book: BookSince, significance: float
) -> Iterator[pd.DataFrame]:
    shares = forecast.maturity(book.ultimates)
    if book.claims is None:
        # Annual losses do not say which part of a year's total is new.
        shares = shares[shares["losses_then"] == 0]
    if shares.empty:
        return
    then = forecast.ultimates["age"].reindex(shares.index, fill_value=0)
    period = {
        "accident_years": "–".join(dict.fromkeys(map(str, shares.index[[0, -1]]))),
        "months": int((shares["age"].clip(upper=12) - then).sum()),
    }
    for rows in Comparison(forecast, book, shares).measures():
        if len(rows):
            judged = noise.judge(rows, significance)
            yield judged.assign(ratio=rows["actual"] / rows["expected"], **period)


def _summary(rows: pd.DataFrame) -> Summary:
    totals = rows[rows["factor"] == TOTAL].set_index("measure")["ratio"]
    return {
        "tariff": rows["tariff"].iloc[0],
        "accident_years": rows["accident_years"].iloc[0],
        "losses_ratio": totals.get(LOSSES),
        "claims_ratio": totals.get(CLAIMS),
        "tested": int(rows["p_value"].notna().sum()),
        "marked": int(rows["marked"].sum()),
    }


def _warnings(rows: pd.DataFrame) -> list[str]:
    worse = rows[rows["marked"] & (rows["relative"] > 1 + _MATERIAL)].sort_values("p_value")
    if worse.empty:
        return []
    named = [
        f"{row.measure.replace('_', ' ')} {row.relative - 1:+.0%} "
        + ("in total" if row.factor == TOTAL else f'for {row.factor} "{row.level}"')
        for row in worse.head(_NAMED).itertuples()
    ]
    more = f", and {len(worse) - _NAMED} more in table monitoring" if len(worse) > _NAMED else ""
    return [
        f"Since the tariff of {rows['tariff'].iloc[0]}, these are above what was expected by more "
        f"than noise: {joined(named)}{more}. The fit follows such a change only slowly, so "
        "consider an adjustment."
    ]
