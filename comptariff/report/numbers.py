"""How the report writes numbers."""

from comptariff.units import RateUnit

_MINUS = "−"
_SMALLEST_P_VALUE = 0.001


def _signed(text: str) -> str:
    return text.replace("-", _MINUS)


def count(value: float) -> str:
    return f"{value:,.0f}"


def year(value: float) -> str:
    return f"{value:.0f}"


def money(value: float) -> str:
    return _signed(f"{value:z,.0f}" if abs(value) >= 100 or not value else f"{value:z,.2f}")


def round_money(value: float) -> str:
    """For a sentence: 80.8 million."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return _signed(f"{value / size:,.1f} {word}")
    return money(value)


def rate(value: float, unit: RateUnit) -> str:
    return _signed(unit.rate(value, 3))


def share(value: float) -> str:
    return _signed(f"{value:z.1%}")


def points(value: float) -> str:
    """A number that is in percent already."""
    return share(value / 100)


def change(value: float) -> str:
    return _signed(f"{value:+z.1%}")


def factor(value: float) -> str:
    return _signed(f"{value:z,.3f}")


def p_value(value: float) -> str:
    return f"< {_SMALLEST_P_VALUE}" if value < _SMALLEST_P_VALUE else f"{value:.3f}"
