import pandas as pd
import pytest

from comptariff.errors import InputError
from comptariff.rating import loss_experience

EXPOSURE = pd.DataFrame(
    [("A", 2025, "worker", 100.0), ("A", 2025, "employee", 200.0), ("B", 2025, "worker", 100.0)],
    columns=["contract_id", "accident_year", "category", "payroll"],
)


def claims(*rows):
    frame = pd.DataFrame(rows, columns=["contract_id", "accident_year", "category", "capped"])
    return frame.assign(claim_id=frame.index.astype("str"), excess=0.0)


def test_a_claim_goes_to_its_row_or_is_listed_with_the_reason():
    found = loss_experience(
        EXPOSURE,
        claims(
            ("A", 2025, "employee", 5.0),
            ("A", 2025, "employee", 6.0),
            ("B", 2024, "worker", 7.0),
            ("Z", 2025, "worker", 8.0),
        ),
    )
    assert found.rows[["losses", "claims"]].to_numpy().tolist() == [[0, 0], [11, 2], [0, 0]]
    assert found.unmatched["reason"].tolist() == ["no exposure in that year", "unknown contract"]
    assert "2 claims, worth 15" in found.warnings[0]


def test_a_claim_without_a_category_is_shared_by_expected_losses():
    # Workers cost 40 / 200 and employees 10 / 200, so A's rows expect 20 and 10.
    known = [("B", 2025, "worker", 40.0), ("A", 2025, "employee", 10.0)]
    found = loss_experience(EXPOSURE, claims(*known, ("A", 2025, None, 9.0)))
    assert found.rows["losses"].tolist() == [6, 13, 40]
    assert found.rows["claims"].sum() == 3


def test_annual_losses_serve_without_claims_and_blanks_are_reported():
    found = loss_experience(EXPOSURE.assign(losses=[3.0, None, 4.0]))
    assert found.rows["losses"].tolist() == [3, 0, 4]
    assert "1 exposure row" in found.warnings[0]


def test_neither_claims_nor_losses_is_refused():
    with pytest.raises(InputError, match="Supply one of the two"):
        loss_experience(EXPOSURE)


def test_two_rows_that_a_claim_fits_are_refused():
    with pytest.raises(InputError, match='"A" has two rows'):
        loss_experience(EXPOSURE.assign(category="worker"), claims(("A", 2025, "worker", 1.0)))
