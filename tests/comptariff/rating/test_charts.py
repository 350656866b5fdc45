import numpy as np
import pandas as pd
import pytest

from comptariff.charts.land import Land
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


def test_zone_map_paints_each_postcode_in_its_zone_and_names_the_largest_place(fitted):
    zones = fitted[1].postcodes.sort_values("postcode")
    places = pd.DataFrame({"postcode": zones["postcode"], "place": "Town " + zones["postcode"]})
    figure = zone_map(zones, fitted[0].relativities, places)
    land, [image] = Land.around(zones), figure.axes[1].images
    left, right, bottom, top = land.extent
    pixels = (land.points - [left, bottom]) / [right - left, top - bottom]
    column, row = (pixels * (np.array(land.inside.shape[::-1]) - 1)).round().astype(int).T
    painted = set(zip(zones["zone"], map(tuple, image.get_array()[row, column]), strict=True))
    assert len(painted) == len({colour for _, colour in painted}) == zones["zone"].nunique()
    drawing = render(figure, "svg").decode()
    assert "3: ×1.00" in drawing
    assert f"Town {zones.loc[zones['payroll'].idxmax(), 'postcode']}" in drawing


def test_modifier_chart_counts_only_the_contracts_in_force():
    rows = pd.DataFrame(
        {"in_force": [True, True, True, False], "modifier": [1, 1, 1.2, 0.5], "expected": 1.0}
    )
    heights = [bar.get_height() for bar in modifier_chart(rows).axes[0].containers[0]]
    assert [height for height in heights if height] == pytest.approx([2 / 3, 1 / 3])
