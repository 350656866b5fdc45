"""Which factors and hierarchy a run uses, from the settings and the columns that exist."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from comptariff.errors import InputError, did_you_mean, examples
from comptariff.names import fold_name
from comptariff.rating.risks import DIGITS
from comptariff.rating.settings import Banding, ModelSettings

WAGE_CLASS = "wage_class"
ZONE = "zone"
YEAR = "accident_year"
DEFAULT_FACTORS = ("category", "risk_level", WAGE_CLASS, ZONE)
OUTCOMES = ("losses", "excess", "claims")


@dataclass(frozen=True)
class ModelPlan:
    factors: tuple[str, ...]
    """The ordinary factors that price."""
    hierarchy: tuple[str, ...]
    """The hierarchy that prices, top level first."""
    columns: tuple[str, ...] = ()
    """The columns of exposure, nace and postcodes that the fit reads."""
    bands: dict[str, Banding] = field(default_factory=dict)
    """The banding of each factor that is cut from a number, the wage class among them."""
    zoned: bool = False
    """Whether the fit needs the zones: to price with, or to say what barring them costs."""
    defaults: tuple[str, ...] = ()
    """The factors that the user did not name, which are dropped if the data cannot carry them."""
    barred_factors: tuple[str, ...] = ()
    unbarred_hierarchy: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def barred(self) -> tuple[str, ...]:
        levels = (name for name in self.unbarred_hierarchy if name not in self.hierarchy)
        return (*self.barred_factors, *levels)


def plan_model(
    settings: ModelSettings,
    available_columns: Iterable[str],
    *,
    has_coordinates: bool,
    barred: Iterable[str] = (),
) -> ModelPlan:
    """Settle the factors and the hierarchy, refusing a name that matches no column.

    Args:
        settings: The `[model]` settings.
        available_columns: The columns of exposure, nace and postcodes that hold values.
        has_coordinates: Whether the postcodes have a latitude and a longitude, which zones need.
        barred: The factors that may not be priced on, as in `[commercial] barred`.
    """
    supplied = list(dict.fromkeys(available_columns))
    derived = [WAGE_CLASS, *(DIGITS if "nace_code" in supplied else ())]
    derived += [ZONE] if has_coordinates and "postcode" in supplied else []
    known = list(dict.fromkeys([*supplied, *derived]))
    warnings = []

    if settings.hierarchy is None:
        named = [match_name(name, known) for name in settings.factors or ()]
        hierarchy = [name for name in DIGITS if name in known and name not in named]
    else:
        hierarchy = _resolve(settings.hierarchy, known, "[model] hierarchy")
    if settings.factors is None:
        factors = [name for name in DEFAULT_FACTORS if name in known and name not in hierarchy]
    else:
        factors = _resolve(settings.factors, known, "[model] factors")
    if YEAR in factors:
        factors.remove(YEAR)
        warnings.append("Accident year need not be listed: it is always fitted, and never priced.")
    defaults = tuple(factors) if settings.factors is None else ()
    banded = _resolve(settings.bands, known, "[model.bands]")
    bands = dict(zip(banded, settings.bands.values(), strict=True))
    _refuse_misuse(factors, hierarchy, bands, supplied)

    used = [*factors, *hierarchy]
    warnings += [
        f'The inputs have a column "{name}", which is used in place of the derived one.'
        for name in (WAGE_CLASS, ZONE)
        if name in used and name in supplied
    ]
    if WAGE_CLASS in used and WAGE_CLASS not in supplied:
        bands[WAGE_CLASS] = settings.wage_classes
    bars = _resolve(dict.fromkeys(barred), [*known, ZONE], "[commercial] barred")
    if "postcode" in bars and ZONE in factors and ZONE not in bars:
        bars.append(ZONE)
        warnings.append("Postcode is barred, so the zones, which are made from it, are barred too.")
    if "nace_code" in bars and (parts := [n for n in DIGITS if n in used and n not in bars]):
        bars += parts
        warnings.append(f"NACE code is barred, so {examples(parts)}, made from it, are too.")
    sources = {"postcode": [ZONE], "nace_code": DIGITS}
    if idle := [name for name in bars if not {name, *sources.get(name, ())} & set(used)]:
        warnings.append(f"Barring {examples(idle)} changes nothing: the model does not use it.")

    zoned = ZONE in factors and ZONE not in supplied
    columns = ["contract_id", YEAR, "payroll", *(name for name in used if name in supplied)]
    columns += ["nace_code"] if "nace_code" in supplied else []
    columns += ["postcode"] if "postcode" in supplied else []
    return ModelPlan(
        factors=tuple(name for name in factors if name not in bars),
        hierarchy=tuple(name for name in hierarchy if name not in bars),
        columns=tuple(dict.fromkeys(columns)),
        bands=bands,
        zoned=zoned,
        defaults=defaults,
        barred_factors=tuple(name for name in factors if name in bars),
        unbarred_hierarchy=tuple(hierarchy),
        warnings=tuple(warnings),
    )


def match_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that differs from this one at most in case, accents and punctuation."""
    names = list(known)
    return (
        name if name in names else {fold_name(other): other for other in names}.get(fold_name(name))
    )


def _resolve(names: Iterable[str], known: list[str], setting: str) -> list[str]:
    columns: list[str] = []
    for name in names:
        column = match_name(name, known)
        if column is None:
            raise InputError(f"tariff.toml, {setting}: {_why_unknown(name, known)}")
        if column in columns:
            raise InputError(f'tariff.toml, {setting}: "{name}" is listed twice. List it once.')
        columns.append(column)
    return columns


def _why_unknown(name: str, known: list[str]) -> str:
    if fold_name(name) == ZONE:
        return (
            '"zone" needs a postcode column in exposure, and a postcodes file with latitude and '
            'longitude. Supply them, or leave "zone" out.'
        )
    if fold_name(name) in DIGITS:
        return f'"{name}" needs a nace_code column in exposure. Supply it, or leave "{name}" out.'
    advice = did_you_mean(name, known) or " Supply the column, or leave the name out."
    return f'no column "{name}" in exposure, nace or postcodes.{advice}'


def _refuse_misuse(
    factors: list[str], hierarchy: list[str], bands: dict[str, Banding], supplied: list[str]
) -> None:
    problems = [
        *(
            f'"{name}" is what the model predicts, so it cannot rate. If it is something else, '
            "rename the column."
            for name in (*factors, *hierarchy)
            if name in OUTCOMES
        ),
        *(
            f'"{name}" is both a factor and a level of the hierarchy. Keep it in one of the two.'
            for name in factors
            if name in hierarchy
        ),
        *(
            f'"{name}" cannot be a level of the hierarchy. List it under factors.'
            for name in hierarchy
            if name == YEAR or (name == ZONE and name not in supplied)
        ),
        *(
            f'"{name}" has bands but is no factor. Add it to factors, or remove its bands.'
            for name in bands
            if name not in (*factors, *hierarchy)
        ),
        *(
            f'"{name}" is derived, and takes no bands. See [model.wage_classes] and [model.zones].'
            for name in bands
            if name not in supplied
        ),
    ]
    if problems:
        raise InputError(f"tariff.toml, [model]: {problems[0]}")
