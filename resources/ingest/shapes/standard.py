"""From the typed rows of every file to each input in the standard shape."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from resources.ingest.shapes.exposure import standard_exposure
from resources.ingest.shapes.layout import Layout, line_names
from resources.ingest.shapes.ledger import balances, fill_particulars
from resources.ingest.shapes.notes import ShapeFindings
from resources.ingest.shapes.placing import place_claims
from resources.ingest.shapes.recoding import ORIGIN, recode
from resources.ingest.shapes.renewals import mark_awaited
from resources.ingest.shapes.rescaling import rescale
from resources.readers.checks.keys import Joined, check_claim_histories, first_of_each_key
from resources.readers.checks.lost_zeros import check_lost_zeros
from resources.readers.grid import mask
from resources.readers.settings import InputSettings
from resources.readers.values.typed_columns import Part, settle_codes
from warehouse.dictionary import Table
from warehouse.tables.inputs import CLAIMS, EXPOSURE, INPUTS, NACE, PERIOD, POSTCODES, RECODES


def standard_rows(
    files: Mapping[str, Sequence[Part]],
    layouts: Mapping[str, Layout],
    settings: InputSettings,
    findings: ShapeFindings,
) -> dict[str, pa.Table]:
    """The rows of each input, one for each key. Any problem raises one `InputError` for all."""
    lines = line_names(settings)
    _prepare(files, layouts, settings, findings)
    rows, exposure = {}, None
    for name, parts in files.items():
        joined, copies = Joined(parts), settings.format_of(name).repeats_are_copies
        if name == EXPOSURE.name:
            exposure = standard_exposure(joined, lines, copies, findings)
        elif name == CLAIMS.name and settings.claims.movements:
            fill_particulars(joined, settings.claims.movements, findings)
            if not findings.problems:
                ledger = settings.claims.model_copy(update={"repeats_are_copies": copies})
                rows[name] = balances(joined, ledger, findings)
        else:
            rows[name] = _one_for_each_key(joined, layouts[name].table, copies, findings)
        if name == CLAIMS.name:
            check_claim_histories(joined, findings)
    findings.raise_problems()
    if exposure is None:
        return rows
    if CLAIMS.name in rows:
        rows[CLAIMS.name] = place_claims(rows[CLAIMS.name], exposure, lines, findings)
    late = settings.exposure.late_renewals
    rows[EXPOSURE.name] = mark_awaited(exposure.rows, rows.get(CLAIMS.name), late, findings)
    return rows


def _prepare(
    files: Mapping[str, Sequence[Part]],
    layouts: Mapping[str, Layout],
    settings: InputSettings,
    findings: ShapeFindings,
) -> None:
    """Spell the codes of all files alike, translate them, and bring amounts to one unit."""
    every_part = [(layouts[name].table, part) for name in files for part in files[name]]
    settle_codes(every_part, findings)
    if RECODES.name in files:
        keys = {table.name: table.key for table in (NACE, POSTCODES)}
        keys[EXPOSURE.name] = (*EXPOSURE.key, *line_names(settings))
        recode(files, layouts, keys, findings)
    check_lost_zeros([part for _, part in every_part], findings)
    for name, own in ((EXPOSURE.name, settings.exposure), (CLAIMS.name, settings.claims)):
        if name in files:
            rescale(files[name], INPUTS[name], own.rescale, findings)
    exposure = files.get(EXPOSURE.name, ())
    for name in PERIOD:
        types = {part.values[name].type for part in exposure if name in part.values}
        for part in (part for part in exposure if len(types) > 1 and name in part.values):
            if not pa.types.is_date(part.values[name].type):
                findings.problems.append(
                    f"{part.place.file}: it has {name} without the other end of the period. Give "
                    "both, as the other files do."
                )
                del part.values[name]


def _one_for_each_key(
    joined: Joined, table: Table, are_copies: bool | None, findings: ShapeFindings
) -> pa.Table:
    superseded = np.zeros(len(joined.rows), bool)
    if ORIGIN in joined.rows.column_names:
        # A look-up may list a code under both its old and its new number. The new one holds.
        codes, recoded = joined.rows[table.key[0]], joined.rows[ORIGIN].is_valid()
        own = codes.filter(pc.invert(recoded))
        superseded = mask(pc.and_(recoded, pc.is_in(codes, own)))
        joined.rows, joined.sound = joined.rows.drop_columns(ORIGIN), joined.sound & ~superseded
    keep = first_of_each_key(joined, table, findings, repeats_are_copies=are_copies) & ~superseded
    return joined.rows if keep.all() else joined.rows.filter(keep)
