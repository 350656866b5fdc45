"""The first method: each claim's own annuity, valued on the best-estimate basis."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Days, Floats, Ints, money
from comptariff.frames.columns import optional_days, optional_numbers, optional_text, refuse
from comptariff.reserves.annuities import annuity_factors
from comptariff.reserves.curve import SpotCurve
from comptariff.reserves.messages import name_claims
from comptariff.reserves.mortality import SEXES, life_tables
from comptariff.reserves.settings import LegalBasis, ReserveSettings

DAYS_A_YEAR = 365.25
SOURCES = ("stated", "wage_and_degree", "legal_reserve")


@dataclass(frozen=True)
class Annuitants:
    """What an annuity's value depends on, claim by claim."""

    age: Floats
    birth_year: Floats
    male_weight: Floats
    indexed: Bools


@dataclass(frozen=True)
class Valuation:
    """Each claim's annuity and its value. `reserve` is NaN where the claim cannot be valued."""

    annuitants: Annuitants
    annuity: Floats
    source: Ints
    """A position in `SOURCES`."""
    legal_factor: Floats
    factor: Floats
    reserve: Floats
    warnings: tuple[str, ...]


def degrees(claims: pd.DataFrame) -> Floats:
    """Degrees of disability, NaN where there is none."""
    degree = optional_numbers(claims, "disability_degree", "claims")
    refuse(
        claims,
        (degree < 0) | (degree > 1),
        "disability_degree",
        "claims",
        "is not a fraction, such as 0.15.",
    )
    # Rounded, so that a degree computed as 0.15 − 0.05 does not fall below the rule at 0.10.
    return np.where(degree > 0, np.round(degree, 9), np.nan)


def known_annuities(claims: pd.DataFrame, settings: ReserveSettings) -> tuple[Floats, Ints]:
    """The stated annuity, else wage × degree under the degree rules, else NaN; and its source."""
    stated, wage, degree = (
        optional_numbers(claims, "annuity", "claims"),
        optional_numbers(claims, "wage", "claims"),
        degrees(claims),
    )
    refuse(claims, stated < 0, "annuity", "claims", "is not an amount of 0 or more.")
    refuse(claims, wage < 0, "wage", "claims", "is not an amount of 0 or more.")
    if settings.wage_ceiling:
        years, ceilings = np.array(sorted(settings.wage_ceiling.items())).T
        listed = np.searchsorted(years, claims["accident_year"].to_numpy(np.int64), "right") - 1
        wage = np.minimum(wage, ceilings[np.maximum(listed, 0)])
    share = np.ones(len(claims))
    for rule in sorted(settings.degree_rules, key=lambda rule: -rule.below):
        share[degree < rule.below] = rule.share
    derived = np.where(wage > 0, wage * degree * share, np.nan)
    return np.where(stated > 0, stated, derived), np.where(stated > 0, 0, 1)


def value_claims(
    claims: pd.DataFrame,
    dates: Days,
    settings: ReserveSettings,
    curve: SpotCurve,
    mortality: pd.DataFrame,
) -> Valuation:
    """Value each claim's annuity at the annuitant's age on its date."""
    birth, accident = (
        optional_days(claims, "birth_date", "claims"),
        optional_days(claims, "accident_date", "claims"),
    )
    year = (claims["accident_year"].to_numpy(np.int64) - 1970).astype("datetime64[Y]")
    born_late = np.where(np.isnat(accident), birth >= year + 1, birth > accident)
    age = np.where(born_late, np.nan, (dates - birth) / np.timedelta64(1, "D") / DAYS_A_YEAR)

    sex = optional_text(claims, "sex")
    male, female = (sex.isin([name]).to_numpy() for name in SEXES)
    refuse(
        claims,
        sex.notna().to_numpy() & ~male & ~female,
        "sex",
        "claims",
        'is not "male" or "female".',
    )
    said_indexed, degree = optional_numbers(claims, "indexed", "claims"), degrees(claims)
    annuitants = Annuitants(
        age,
        np.where(np.isnat(birth), np.nan, birth.astype("datetime64[Y]").astype(np.int64) + 1970),
        np.select([male, female], [1.0, 0.0], settings.male_share),
        np.where(np.isnan(said_indexed), degree >= settings.indexed_from, said_indexed > 0),
    )

    annuity, source = known_annuities(claims, settings)
    tables = _Tables(mortality, annuitants, settings)
    # Without its day, an accident falls in the middle of its year.
    midyear = (year.astype("datetime64[M]") + 6).astype("datetime64[D]")
    legal_factor = tables.legal_factors(
        np.isnan(annuity) & ~np.isnan(age), np.where(np.isnat(accident), midyear, accident)
    )
    implied = legal_factor > 0
    annuity[implied] = (
        optional_numbers(claims, "legal_reserve", "claims")[implied] / legal_factor[implied]
    )
    source[implied] = SOURCES.index("legal_reserve")

    ready = ~np.isnan(annuity) & ~np.isnan(age)
    factor = tables.factors(ready, curve, settings.indexation)
    valued = ~np.isnan(factor)
    not_valued = "cannot be valued claim by claim"
    findings = (
        (np.isnat(birth) & ~np.isnan(annuity), f"{not_valued}: there is no birth date."),
        (born_late, f"{not_valued}: the birth date is after the accident. Check the birth dates."),
        (ready & ~valued, f"{not_valued}: the age is outside the mortality table."),
        (
            np.isnan(annuity) & ~np.isnan(age),
            f"{not_valued}: there is no annuity, no wage and degree, and no legal basis that "
            "covers the accident date and the age.",
        ),
        (
            valued & ~male & ~female & tables.differ_by_sex,
            f"had no sex given, and got {settings.male_share:.0%} of the male annuity value plus "
            f"{1 - settings.male_share:.0%} of the female one.",
        ),
        (
            valued & np.isnan(said_indexed) & np.isnan(degree) & (settings.indexation != 0),
            'had neither "indexed" nor a degree of disability, and got no indexation.',
        ),
    )
    warnings = [f"{name_claims(claims, found)} {text}" for found, text in findings if found.any()]
    return Valuation(
        annuitants,
        annuity,
        source,
        legal_factor,
        factor,
        money(annuity * factor),
        (*tables.warnings, *warnings),
    )


class _Tables:
    """Values annuitants on the tables that the settings name, reading only those it needs."""

    def __init__(
        self, mortality: pd.DataFrame, annuitants: Annuitants, settings: ReserveSettings
    ) -> None:
        self.mortality, self.annuitants, self.settings = mortality, annuitants, settings
        self.warnings: dict[str, None] = {}
        for_women = [settings.female_table, *(basis.female_table for basis in settings.legal_basis)]
        self.differ_by_sex = bool(optional_text(mortality, "sex").notna().any()) or any(for_women)

    def factors(
        self, chosen: Bools, curve: SpotCurve, indexation: float, basis: LegalBasis | None = None
    ) -> Floats:
        """The value of 1 a year for the chosen claims, and NaN for the others."""
        lives, settings = self.annuitants, self.settings
        legal_names = {name for b in settings.legal_basis for name in (b.table, b.female_table)}
        values = np.where(chosen, 0.0, np.nan)
        for sex, weight in zip(SEXES, (lives.male_weight, 1 - lives.male_weight), strict=True):
            of_sex = chosen & (weight > 0)
            if not of_sex.any():
                continue
            name = _table_name(basis, sex) or _table_name(settings, sex)
            born = lives.birth_year[of_sex]
            tables = life_tables(self.mortality, sex, name, born, set_aside=legal_names - {None})
            for table, served, shares in tables:
                self.warnings.update(dict.fromkeys(table.warnings))
                rows = np.flatnonzero(of_sex)[served]
                for indexed, growth in ((True, indexation), (False, 0)):
                    if (alike := lives.indexed[rows] == indexed).any():
                        own = rows[alike]
                        value = annuity_factors(
                            lives.age[own], table, curve, growth, settings.payments
                        )
                        values[own] += weight[own] * shares[alike] * value
        return values

    def legal_factors(self, chosen: Bools, accident: Days) -> Floats:
        """The same on the legal basis of each accident date; NaN before the first basis."""
        values = np.full(len(chosen), np.nan)
        for basis in sorted(self.settings.legal_basis, key=_start, reverse=True):
            rows = chosen & (accident >= np.datetime64(_start(basis)))
            on_basis = self.factors(rows, SpotCurve.flat(basis.rate), basis.indexation, basis)
            values[rows] = on_basis[rows]
            chosen = chosen & ~rows
        return values


def _start(basis: LegalBasis) -> date:
    return basis.since or date.min


def _table_name(basis: LegalBasis | ReserveSettings | None, sex: str) -> str | None:
    if basis is None:
        return None
    return basis.female_table or basis.table if sex == "female" else basis.table
