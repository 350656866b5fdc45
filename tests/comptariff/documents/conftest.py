import pytest

from tests.projects import run_apart

NASTY = [
    "=HYPERLINK(1)",
    "<script>alert(1)</script>",
    "</svg><img src=x>",
    "O'Brien & $x^2$",
    "@SUM(A1)",
    "_x0041_",
]


@pytest.fixture(scope="session")
def nasty(publish_once):
    """A published project whose every piece of text is markup or a formula, and that text."""
    return publish_once("nasty", write_and_run), NASTY


def write_and_run(project):
    (project / "inputs").mkdir(parents=True, exist_ok=True)
    rows = [
        f"{text}{n},{year},{100_000 + 7000 * n},{(k + 1) * 200 + 37 * ((n * year) % 11)},"
        f"900,{text},{text}\n"
        for k, text in enumerate(NASTY)
        for n in range(5)
        for year in range(2022, 2026)
    ]
    (project / "inputs" / "exposure.csv").write_text(
        "contract_id,accident_year,payroll,losses,premium,broker_id,trade\n" + "".join(rows)
    )
    (project / "tariff.toml").write_text(
        f'[report]\ntitle = "{NASTY[0]}{NASTY[1]}"\n[model]\nfactors = ["trade"]\n'
        "[commercial]\nexpenses = 0.2\n"
        f'[[adjustments]]\nfactor = "broker_id"\nlevel = "{NASTY[0]}"\nmultiplier = 0.5\n'
        f'reason = "{NASTY[0]}"\n'
        f'[[adjustments]]\nfactor = "contract_id"\nlevel = "{NASTY[0]}1"\nmultiplier = 1.5\n'
        f'reason = "{NASTY[1]}"\n'
    )
    return run_apart("run", "--project", project)
