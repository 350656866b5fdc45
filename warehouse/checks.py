"""The checks that a step's rows must pass, in exact decimal sums, before later steps use them."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from inspect import getdoc
from typing import Any

from duckdb import DuckDBPyConnection

from comptariff.run.findings import CHECKS, REFUSED, Doubt
from warehouse.dictionary import Table
from warehouse.known import in_force_at, known_at
from warehouse.ledger import Finding
from warehouse.tables.inputs import CLAIMS, EXPOSURE

_HALF_A_CENT = Decimal("0.005")
# The library computes in floats, which hold a cent only up to about 10 trillion.
_FLOAT_PRECISION = Decimal("1e-15")
_SAME_RATE = 1e-9

Query = Callable[[str], tuple[Any, ...]]
"""Gives the one row of a query, in which $as_of is the valuation date."""
Verdict = tuple[bool, str]


@dataclass(frozen=True)
class Check:
    step: str
    name: str
    description: str
    blocking: bool
    test: Callable[[Query], Verdict]

    def judge(self, connection: DuckDBPyConnection, as_of: date) -> Finding:
        def query(sql: str) -> tuple[Any, ...]:
            [row] = connection.execute(sql, {"as_of": as_of}).fetchall()
            return row

        return Finding(self.name, self.blocking, *self.test(query))


_CHECKS: list[Check] = []


def checks_of(step: str) -> list[Check]:
    return [check for check in _CHECKS if check.step == step]


def _check(step: str, *, blocking: bool = True) -> Callable[[Callable[[Query], Verdict]], Check]:
    """Declare a check on a step's rows, which every caller of that step then makes."""

    def declare(test: Callable[[Query], Verdict]) -> Check:
        _CHECKS.append(Check(step, test.__name__, getdoc(test) or "", blocking, test))
        return _CHECKS[-1]

    return declare


def _agree(**pairs: tuple[Decimal | int | None, Decimal | int | None]) -> Verdict:
    """Whether each amount is the same before and after the step."""
    totals = {
        name.replace("_", " "): (Decimal(before or 0), Decimal(after or 0))
        for name, (before, after) in pairs.items()
    }
    wrong = [
        f"{name} {before:,.2f} before, {after:,.2f} after"
        for name, (before, after) in totals.items()
        if abs(before - after) >= max(_HALF_A_CENT, abs(before) * _FLOAT_PRECISION)
    ]
    if wrong:
        return False, f"The totals differ: {'; '.join(wrong)}."
    return True, f"Agreed: {'; '.join(f'{name} {_shown(n)}' for name, (n, _) in totals.items())}."


def _shown(total: Decimal) -> str:
    return f"{total:,.2f}".removesuffix(".00")


def _known(table: Table) -> str:
    return f"{table.name} WHERE {known_at(table, date.min).sql}"


def _plausibility(name: str, description: str, findings: str) -> Check:
    """A check that fails on any of these findings, unless it only warns or was accepted."""

    def test(query: Query) -> Verdict:
        [found] = query(
            """SELECT list((finding, accident_year, outcome, evidence) ORDER BY position)
            FROM findings WHERE as_of = $as_of"""
        )
        own = [
            (Doubt(finding, evidence, year), outcome)
            for finding, year, outcome, evidence in found or ()
            if finding in findings.split()
        ]
        if refused := [doubt.message for doubt, outcome in own if outcome == REFUSED]:
            return False, " ".join(refused)
        outcomes = [f"{outcome.capitalize()}: {doubt.label}." for doubt, outcome in own]
        return True, " ".join(outcomes) or "Nothing found."

    _CHECKS.append(Check("known_inputs", name, description, True, test))
    return _CHECKS[-1]


PLAUSIBILITY = [_plausibility(name, *about) for name, about in CHECKS.items()]


@_check("best_estimates")
def claims_reconcile(query: Query) -> Verdict:
    """The best estimates hold each claim's latest paid amount and reserves, to the cent."""
    claims, paid, case, legal = query(
        f"""SELECT count(*), sum(paid), sum(case_reserve), sum(legal_reserve) FROM (
            SELECT arg_max(paid, day) AS paid, arg_max(case_reserve, day) AS case_reserve,
                arg_max(legal_reserve, day) AS legal_reserve
            FROM (SELECT claim_id, paid, coalesce(case_reserve, 0) AS case_reserve,
                    coalesce(legal_reserve, 0) AS legal_reserve,
                    coalesce(valuation_date, DATE '9999-12-31') AS day
                FROM {_known(CLAIMS)})
            GROUP BY claim_id)"""
    )
    after = query(
        """SELECT count(*), sum(paid), sum(case_reserve), sum(legal_reserve),
            sum(paid) + sum(case_reserve) + sum(best_estimate_reserve), sum(incurred)
        FROM best_estimates WHERE as_of = $as_of"""
    )
    return _agree(
        claims=(claims, after[0]),
        paid=(paid, after[1]),
        case_reserves=(case, after[2]),
        legal_reserves=(legal, after[3]),
        incurred=(after[4], after[5]),
    )


def _incurred(query: Query) -> Decimal | None:
    """What the claims cost; or, without claims, the annual losses."""
    return query(
        f"""SELECT coalesce((SELECT sum(incurred) FROM best_estimates WHERE as_of = $as_of),
            (SELECT sum(losses) FROM {_known(EXPOSURE)}))"""
    )[0]


@_check("capped_claims")
def capped_plus_excess_is_incurred(query: Query) -> Verdict:
    """Capped plus excess is the incurred amount, for each claim and in total, to the cent."""
    total, broken = query(
        """SELECT sum(capped) + sum(excess),
            count(*) FILTER (NOT coalesce(abs(capped + excess - incurred) < 0.005, false))
        FROM capped_claims WHERE as_of = $as_of"""
    )
    if broken:
        return False, f"Capped plus excess is not the incurred amount of {broken:,} claims."
    return _agree(incurred=(_incurred(query), total))


@_check("loss_experience")
def losses_reconcile(query: Query) -> Verdict:
    """All payroll and all losses are in the loss experience or listed as unmatched, to the cent."""
    rows, payroll = query(f"SELECT count(*), sum(payroll) FROM {_known(EXPOSURE)}")
    after = query(
        """SELECT count(*), sum(coalesce(declared_payroll, payroll)), sum(losses) + sum(excess) + (
            SELECT coalesce(sum(capped) + sum(excess), 0)
            FROM unmatched_claims WHERE as_of = $as_of)
        FROM loss_experience WHERE as_of = $as_of"""
    )
    return _agree(
        rows=(rows, after[0]), payroll=(payroll, after[1]), incurred=(_incurred(query), after[2])
    )


@_check("loss_experience", blocking=False)
def claims_have_exposure(query: Query) -> Verdict:
    """Every claim has an exposure row for its contract and accident year."""
    count, amount = query(
        "SELECT count(*), sum(capped) + sum(excess) FROM unmatched_claims WHERE as_of = $as_of"
    )
    if not count:
        return True, "No claim is unmatched."
    return False, f"{count:,} claims of {amount:,.2f} have none. Table unmatched_claims lists them."


@_check("triangles")
def diagonal_reconciles(query: Query) -> Verdict:
    """The triangles' latest diagonal holds the capped and the total losses, to the cent."""
    capped, total, diagonal_capped, diagonal_total = query(
        """WITH cells AS (
            SELECT *, 12 * accident_year + age AS month FROM triangles WHERE as_of = $as_of),
        latest AS (FROM cells WHERE month = (SELECT max(month) FROM cells)),
        losses AS (
            SELECT accident_year, losses, excess FROM loss_experience WHERE as_of = $as_of
            UNION ALL
            SELECT accident_year, capped, excess FROM unmatched_claims WHERE as_of = $as_of)
        SELECT sum(losses), sum(losses) + sum(excess),
            (SELECT sum(amount) FROM latest WHERE measure = 'capped'),
            (SELECT sum(amount) FROM latest WHERE measure = 'total')
        FROM losses WHERE 12 * accident_year < (SELECT max(month) FROM cells)"""
    )
    return _agree(capped_losses=(capped, diagonal_capped), total_losses=(total, diagonal_total))


@_check("tariff")
def payroll_reconciles(query: Query) -> Verdict:
    """The tariff has every exposure row of the latest year, and its annual payroll to the cent."""
    before = query(
        f"""SELECT count(*), sum(coalesce(annualised_payroll, payroll))
        FROM exposure WHERE {in_force_at(date.min).sql}"""
    )
    after = query("SELECT count(*), sum(payroll) FROM tariff WHERE as_of = $as_of")
    return _agree(rows=(before[0], after[0]), payroll=(before[1], after[1]))


@_check("tariff")
def rates_give_the_level(query: Query) -> Verdict:
    """Every rate is a positive number, and the a priori and pure rates average to the level."""
    unusable, a_priori, pure, level = query(
        """SELECT count(*) FILTER (NOT coalesce(
                isfinite(a_priori_rate + pure_rate + commercial_rate)
                AND least(a_priori_rate, pure_rate, commercial_rate) > 0, false)),
            fsum(payroll * a_priori_rate) / nullif(sum(payroll), 0),
            fsum(payroll * pure_rate) / nullif(sum(payroll), 0),
            (SELECT arg_max(rate, position) FROM level_walk WHERE as_of = $as_of)
        FROM tariff WHERE as_of = $as_of"""
    )
    if unusable:
        return False, f"{unusable:,} rates are not positive numbers."
    if a_priori is None:
        return True, "Every rate is positive. The latest year has no payroll to average them over."
    return (
        all(abs(rate / level - 1) < _SAME_RATE for rate in (a_priori, pure)),
        f"The level is {level:.7g}; the a priori rates average {a_priori:.7g}, and the pure rates "
        f"{pure:.7g}.",
    )


@_check("validation", blocking=False)
def no_simpler_model_wins(query: Query) -> Verdict:
    """On the held-out year, no simpler model beats the one that prices by more than noise."""
    [better] = query(
        """SELECT string_agg(model, ', ' ORDER BY position) FROM validation
        WHERE as_of = $as_of AND verdict = 'better'
            AND position < (SELECT position FROM validation WHERE as_of = $as_of AND chosen)"""
    )
    return (False, f"These do: {better}.") if better else (True, "None does.")
