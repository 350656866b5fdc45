"""Claim-level work an accident year at a time gives what the whole history at once gives."""

import tomllib

import pandas as pd
import pytest

import comptariff as ct
from comptariff.run.steps import claims as claim_steps
from comptariff.run.steps import development as development_steps
from comptariff.validation import revalued_claims
from resources.project.folder import Project
from tests.projects import computed


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A book with one annuity whose accident year was corrected, and some that need a factor."""
    monkeypatch.setattr("warehouse.shares.FEWEST_ROWS_TO_SPLIT", 0)
    ct.simulate_book(employers=2500, years=4).write(tmp_path)
    path = tmp_path / "inputs" / "claims.csv"
    claims = pd.read_csv(path, dtype="str")
    annuities = claims[claims["legal_reserve"].astype(float) > 0]
    moved = annuities["claim_id"][annuities["accident_year"] == "2023"].iloc[0]
    first = claims.index[claims["claim_id"] == moved][0]
    claims.loc[first, ["accident_year", "accident_date"]] = "2022", "2022-12-30"
    claims.loc[claims["claim_id"].isin(annuities["claim_id"][::9]), "birth_date"] = None
    claims.to_csv(path, index=False)
    return Project(tmp_path)


def test_years_apart_equal_the_library_on_the_whole_history(project):
    run, _ = computed(project, until="triangles")
    table, as_of = run.quarter.table, run.quarter.as_of
    settings = ct.ReserveSettings(**tomllib.loads(project.settings_file.read_text())["reserves"])
    basis = {"curve": table("curve"), "mortality": table("mortality")}
    states = ct.claim_states(table("claims"), as_of)
    whole = ct.convert_reserves(states, as_of, settings, cashflows=table("cashflows"), **basis)
    assert list(table("best_estimates")["incurred"]) == list(whole.claims["incurred"])
    assert len(table("reserve_segments")) == len(whole.segments)
    record = run.current()["best_estimates"]
    assert (record.figures, tuple(record.warnings)) == (whole.summary, whole.warnings)

    history = ct.claim_history(table("claims"), as_of)
    history["incurred"] = ct.restate_history(
        history, as_of, settings, best_estimates=whole.claims, segments=whole.segments, **basis
    )
    revalued = revalued_claims(history, run.settings.model.validation_years)
    assert len(revalued) == len(table("revalued_claims")) > 0
    cells = ct.build_triangles(history, as_of, table("thresholds")).cells
    assert list(table("triangles")["amount"]) == pytest.approx(list(cells["amount"]), abs=1e-6)


def test_corrected_year_redoes_only_its_own_share(project, monkeypatch):
    computed(project, until="triangles")
    path = project.inputs / "claims.csv"
    claims = pd.read_csv(path, dtype="str")
    claims.loc[claims.index[claims["accident_year"] == "2024"][-1], "paid"] = "1234.56"
    claims.to_csv(path, index=False)
    worked = []

    def noting(real):
        def work(rows, *arguments, **options):
            worked.append(set(rows["accident_year"]))
            return real(rows, *arguments, **options)

        return work

    for module, name in ((claim_steps, "claim_states"), (development_steps, "restate_history")):
        monkeypatch.setattr(module, name, noting(getattr(module, name)))
    computed(project, until="triangles")
    assert worked == [{2024}, {2024}]
