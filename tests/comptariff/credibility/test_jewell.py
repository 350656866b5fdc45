import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from comptariff.credibility import fit_jewell
from comptariff.errors import InputError

ESTIMATORS = ["ohlsson", "buhlmann-gisler", "iterative"]
LEVELS = ["sector", "class", "unit"]


def three_levels():
    """18 units over 4 years, from whole-number formulas that R repeats exactly."""
    unit, year = np.repeat(np.arange(1, 19), 4), np.tile(np.arange(1, 5), 18)
    sector = 1 + (unit > 7) + (unit > 13)
    kind = np.array([1, 1, 1, 2, 2, 3, 3, 4, 4, 4, 4, 5, 5, 6, 6, 7, 7, 7])[unit - 1]
    noise = (unit * year * 5 + 3 * year) % 17
    return pd.DataFrame(
        {
            "sector": sector,
            "class": kind,
            "unit": unit,
            "weight": 10 + (7 * unit + 13 * year) % 23 + unit,
            "ratio": 40 * sector + 6 * (5 * kind % 7) + 2 * (7 * unit % 11) + noise,
        }
    )


def premiums(fit, level):
    return fit.groups[fit.groups["level"] == level].sort_values("group")["premium"].tolist()


# R actuar 3.3: cm(~cohort + cohort:state, hachemeister, ratios = ratio.1:ratio.12,
#                  weights = weight.1:weight.12, method = ...), or cm(~state, ...).
@pytest.mark.parametrize(
    ("estimator", "variances", "states"),
    [
        ("ohlsson", {"state": 89_638.726}, [2055.165, 1523.706, 1793.444, 1442.967, 1603.285]),
        (
            "ohlsson",
            {"cohort": 88_476.109, "state": 11_628.445},
            [2048.750, 1523.251, 1871.491, 1494.229, 1585.748],
        ),
        (
            "buhlmann-gisler",
            {"cohort": 87_263.696, "state": 13_414.843},
            [2049.733, 1522.032, 1864.280, 1488.504, 1587.097],
        ),
        (
            "iterative",
            {"cohort": 88_981.289, "state": 10_951.907},
            [2048.324, 1523.800, 1874.625, 1496.563, 1585.169],
        ),
    ],
)
def test_hachemeister_table_is_reproduced(public_data, estimator, variances, states):
    frame = pd.read_csv(public_data("hachemeister.csv"))
    fit = fit_jewell(frame, levels=list(variances), estimator=estimator)
    assert fit.within == pytest.approx(139_120_025.93, abs=0.005)
    assert fit.variances == pytest.approx(variances, abs=5e-4)
    assert premiums(fit, "state") == pytest.approx(states, abs=5e-4)


def test_klugman_classes_match_actuar(public_data):
    # R actuar 3.3: cm(~CL, ...) on years 1 to 6, with ratios LOSS / PR and weights PR.
    frame = pd.read_csv(public_data("klugman_workers_comp.csv")).query("YR <= 6")
    fit = fit_jewell(frame.eval("ratio = LOSS / PR"), weight="PR", levels=["CL"])
    assert fit.within == pytest.approx(8249.673824, rel=1e-9)
    assert fit.variances["CL"] == pytest.approx(8.455035908e-5, rel=1e-9)
    assert fit.collective == pytest.approx(0.01679148523, rel=1e-9)


# R actuar 3.3.2, with three_levels() reshaped to one row a unit:
#   f <- cm(~sector + sector:class + sector:class:unit, wide, ratios = ratio.1:ratio.4,
#           weights = weight.1:weight.4, method = ..., tol = 1e-12, maxit = 10000)
#   f$unbiased (or f$iterative); f$means[[1]]; predict(f)
ACTUAR = {
    "ohlsson": (
        [1295.6003157726, 71.9184005124, 53.2138434594],
        117.151237413,
        [80.0358401386, 124.2714903749, 147.1463817258],
        [87.9423958471, 75.6383171090, 74.4665424430, 128.7630689979],
        [94.9697388525, 78.3080303693, 126.6072257491, 142.1999085690],
    ),
    "buhlmann-gisler": (
        [1293.6966076806, 68.5829138261, 55.8076531966],
        117.165418289,
        [80.0438891894, 124.3071757550, 147.1451899223],
        [87.7875990267, 75.7579389245, 74.6182009572, 128.6988555491],
        [94.9874123132, 78.3339883635, 126.6334603289, 142.2043881190],
    ),
    "iterative": (
        [1196.0271638073, 68.2837699351, 53.9627001350],
        117.152824739,
        [80.0964438953, 124.2812951780, 147.0807351438],
        [87.8449366596, 75.7392597974, 74.5895065368, 128.7152479966],
        [94.9698779900, 78.3220162383, 126.6178490539, 142.2026394944],
    ),
}


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_three_levels_match_actuar(estimator):
    variances, collective, sectors, first_classes, units = ACTUAR[estimator]
    frame = three_levels()
    fit = fit_jewell(frame, levels=LEVELS, estimator=estimator)
    assert list(fit.variances.values()) == pytest.approx(variances, rel=1e-9)
    assert fit.within == pytest.approx(504.5695250496, rel=1e-9)
    assert fit.collective == pytest.approx(collective, rel=1e-9)
    assert premiums(fit, "sector") == pytest.approx(sectors, rel=1e-9)
    assert premiums(fit, "class")[:4] == pytest.approx(first_classes, rel=1e-9)
    chosen = frame[frame["unit"].isin([1, 6, 12, 18])].drop_duplicates("unit")
    assert fit.predict(chosen) == pytest.approx(units, rel=1e-9)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_negative_variance_is_reported_and_the_level_above_uses_natural_weights(estimator):
    # Within 8/4 = 2. The groups of a class have equal means, so their estimate is −2/2. The
    # classes, of weight 4 and means 2 and 6, get (32 − 2)/4 = 7.5 and Z = 30/32.
    ratios = [1, 3, 1, 3, 5, 7, 5, 7]
    frame = pd.DataFrame({"a": list("xxxxyyyy"), "b": list("ppqqrrss"), "ratio": ratios})
    fit = fit_jewell(frame.assign(weight=1), levels=["a", "b"], estimator=estimator)
    assert fit.variances == pytest.approx({"a": 7.5, "b": 0})
    assert premiums(fit, "b") == pytest.approx([2.125, 2.125, 5.875, 5.875])
    assert '"b" has a negative variance estimate (-1)' in fit.warnings[0]


def test_unseen_group_gets_the_premium_of_its_nearest_known_ancestor():
    fit = fit_jewell(three_levels(), levels=LEVELS)
    new = pd.DataFrame({"sector": [1, 2, 9], "class": [1, 99, 1], "unit": [99, 1, 1]})
    _, collective, sectors, classes, _ = ACTUAR["ohlsson"]
    assert fit.predict(new) == pytest.approx([classes[0], sectors[1], collective])


def test_rows_without_weight_are_counted_and_change_nothing():
    empty = pd.DataFrame({"sector": 1, "class": 1, "unit": [1, 50], "weight": 0, "ratio": np.nan})
    fit = fit_jewell(pd.concat([three_levels(), empty]), levels=LEVELS)
    assert list(fit.variances.values()) == pytest.approx(ACTUAR["ohlsson"][0])
    assert fit.predict(empty)[1] == pytest.approx(ACTUAR["ohlsson"][3][0])
    assert fit.warnings == ("2 row(s) with a weight of 0 are left out of the fit.",)


def test_identical_ratios_give_that_ratio_to_everyone():
    fit = fit_jewell(three_levels().assign(ratio=0.3), levels=LEVELS)
    assert fit.groups["premium"].to_numpy() == pytest.approx(0.3)
    assert (fit.groups["credibility"] == 0).all()


@given(st.sampled_from(ESTIMATORS), st.integers(0, 2**32), st.floats(1e-6, 1e9))
def test_premiums_do_not_depend_on_row_order_names_or_the_unit_of_weight(estimator, seed, unit):
    frame = three_levels()
    other = frame.sample(frac=1, random_state=seed % 2**32)
    other = other.assign(weight=other["weight"] * unit, unit=(100 - other["unit"]).astype(str))
    expected = fit_jewell(frame, levels=LEVELS, estimator=estimator).predict(frame)
    found = fit_jewell(other, levels=LEVELS, estimator=estimator).predict(other)
    assert found == pytest.approx(expected[other.index], rel=1e-9)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"levels": []}, "at least one column"),
        ({}, {"levels": ["secter"]}, 'Did you mean "sector"'),
        ({}, {"levels": ["unit", "unit"]}, "listed twice"),
        ({}, {"estimator": "olsson"}, 'Did you mean "ohlsson"'),
        ({"weight": -1}, {}, 'row 1, column "weight": -1 is negative'),
        ({"weight": 0}, {}, "nothing to fit"),
        ({"ratio": "n/a"}, {}, 'column "ratio": "n/a" is not a number'),
        ({"unit": range(72)}, {}, 'every group of "unit" has one row'),
    ],
)
def test_bad_input_is_refused_with_the_reason(columns, options, message):
    with pytest.raises(InputError, match=message):
        fit_jewell(three_levels().assign(**columns), **{"levels": LEVELS, **options})
