import pandas as pd
import pytest

from comptariff.charts.rating import hierarchy_chart, modifier_chart, relativity_chart
from comptariff.charts.style import render
from comptariff.charts.zones import zone_map
from comptariff.errors import InputError
from tests.comptariff.rating.books import fit_book, levels_of, make_book


@pytest.fixture(scope="module")
def fitted():
    book = make_book(east=0.8)
    book["risk_level"] = book["risk_level"].replace("high", r"$\high$")
    return fit_book(book, factors=("risk_level", "zone"))


def test_relativity_chart_draws_the_stored_values_and_keeps_text_as_text(fitted):
    figure = relativity_chart(fitted[0].relativities, "risk_level")
    stored = levels_of(fitted[0], "risk_level")
    assert list(figure.axes[0].lines[-1].get_xdata()) == stored["relativity"].tolist()
    assert (
        list(figure.axes[1].lines[0].get_xdata()) == (stored["losses"] / stored["payroll"]).tolist()
    )
    assert rb"$\high$" in render(figure, "svg")


def test_hierarchy_chart_shows_the_top_level_even_without_intervals():
    model, _ = fit_book(make_book(), method="jewell")
    panel = hierarchy_chart(model.relativities).axes[0]
    classes = levels_of(model, "nace_class").sort_values("relativity")
    assert [text.get_text() for text in panel.get_yticklabels()] == list(classes.index)
    assert "interval" not in panel.get_xlabel()


def test_an_unknown_factor_is_refused(fitted):
    with pytest.raises(InputError, match='Did you mean "zone"'):
        relativity_chart(fitted[0].relativities, "zones")


def test_zone_map_draws_every_postcode_once(fitted):
    figure = zone_map(fitted[1].postcodes, fitted[0].relativities)
    assert sum(len(dots.get_offsets()) for dots in figure.axes[1].collections) == 64
    assert "3: ×1.00" in render(figure, "svg").decode()


def test_modifier_chart_counts_only_the_contracts_in_force():
    rows = pd.DataFrame(
        {"in_force": [True, True, True, False], "modifier": [1, 1, 1.2, 0.5], "expected": 1.0}
    )
    heights = [bar.get_height() for bar in modifier_chart(rows).axes[0].containers[0]]
    assert [height for height in heights if height] == pytest.approx([2 / 3, 1 / 3])
