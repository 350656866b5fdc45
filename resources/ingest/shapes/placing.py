"""Each claim's place in its contract: its line, and whether a period covers its date."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import counted
from resources.ingest.shapes.exposure import StandardExposure
from resources.ingest.shapes.notes import ShapeFindings
from resources.readers.arrow_sql import query
from resources.readers.findings import shown
from warehouse.dictionary import quote
from warehouse.tables.inputs import CLAIMS


def place_claims(
    claims: pa.Table, exposure: StandardExposure, lines: Sequence[str], findings: ShapeFindings
) -> pa.Table:
    """The claims with `line_key` and `outside_periods`, in place of the columns of a line."""
    named = [name for name in lines if name in claims.column_names]
    dated = exposure.spans is not None and "accident_date" in claims.column_names
    if not (lines or dated):
        return claims
    same = "c.contract_id = e.contract_id AND c.accident_year = e.accident_year"
    used = ["contract_id", "accident_year", *["accident_date"] * dated, *named]
    rows = claims.select(used).append_column("#", pa.array(np.arange(len(claims))))
    covers = "c.accident_date BETWEEN e.covered_from AND e.covered_to" if dated else "true"
    if dated:
        outside = query(
            f"""SELECT NOT bool_or({covers}) FROM rows AS c LEFT JOIN spans AS e ON {same}
            GROUP BY c."#" ORDER BY c."#" """,
            rows,
            spans=exposure.spans,
        )
        claims = claims.append_column("outside_periods", outside.column(0))
    if not lines:
        return claims
    fits = "".join(f" AND coalesce(c.{n} = e.{n}, c.{n} IS NULL)" for n in map(quote, named))
    found = query(
        f"""SELECT CASE WHEN min(e.line_key) = max(e.line_key) THEN min(e.line_key)
                WHEN min(e.line_key) FILTER ({covers}) = max(e.line_key) FILTER ({covers})
                THEN min(e.line_key) FILTER ({covers}) END AS line,
            count(e.line_key) AS candidates
        FROM rows AS c LEFT JOIN exposure AS e ON {same}{fits}
        GROUP BY c."#" ORDER BY c."#" """,
        rows,
        exposure=exposure.rows,
    )
    claims = claims.append_column("line_key", found["line"])
    _report(claims, found["candidates"], exposure.rows, named, findings)
    return claims.drop_columns([name for name in named if name not in CLAIMS.names])


def _report(
    claims: pa.Table,
    candidates: pa.ChunkedArray,
    exposure: pa.Table,
    named: Sequence[str],
    findings: ShapeFindings,
) -> None:
    def distinct(rows: pa.Table) -> int:
        return len(rows["claim_id"].unique())

    shared = claims.filter(pc.and_(claims["line_key"].is_null(), pc.greater(candidates, 1)))
    findings.understood.append(
        "Each line of a contract has its own a priori rate. Claims that are shared among several "
        f"lines: {distinct(shared):,}."
    )
    strays = query(
        "FROM rows SEMI JOIN exposure USING (contract_id, accident_year) ORDER BY claim_id",
        claims.filter(pc.equal(candidates, 0)),
        exposure=exposure,
    )
    if len(strays):
        findings.warn(
            "claims",
            f"the contract has no line with the {' and '.join(named)} of "
            f"{counted(distinct(strays), 'claim')}, such as {shown(strays['claim_id'][0])}. Each "
            "is shared among the contract's lines.",
        )
