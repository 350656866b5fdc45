"""The tables in which a run records itself."""

from warehouse.dictionary import Column, Kind, Table

_STEP = Column("step", Kind.TEXT, "The asset that wrote the row.")
_INPUT = Column("input", Kind.TEXT, "The input's name.")
_RUN = Column("run_id", Kind.TEXT, "The Dagster run.")

LOADS = Table(
    "loads",
    "One row for each loaded input, and accident year where the input has them.",
    (
        _INPUT,
        Column("accident_year", Kind.YEAR, "Blank for an input that is loaded whole."),
        Column("rows", Kind.INTEGER, "The rows loaded."),
        Column("fingerprint", Kind.TEXT, "A hash of those rows."),
        _RUN,
    ),
    key=("input", "accident_year"),
)

STEPS = Table(
    "steps",
    "One row for each step that finished and passed its blocking checks.",
    (
        _STEP,
        Column("basis", Kind.TEXT, "A hash of its code, and of the tables and settings it read."),
        Column("skipped", Kind.TEXT, "Why the step was skipped; blank if it ran."),
        Column("run_id", Kind.TEXT, "The Dagster run that computed it."),
        Column("result", Kind.TEXT, "A hash of the rows that it wrote."),
    ),
    key=("step",),
)

FIGURES = Table(
    "figures",
    "The key figures of each step.",
    (
        _STEP,
        Column("position", Kind.INTEGER, "The order within the step."),
        Column("name", Kind.TEXT, "The figure."),
        Column("value", Kind.TEXT, "Its value, as JSON."),
    ),
    key=("step", "position"),
)

WARNINGS = Table(
    "warnings",
    "What each step warned about.",
    (
        _STEP,
        Column("position", Kind.INTEGER, "The order within the step."),
        Column("message", Kind.TEXT, "The warning."),
        Column("aside", Kind.YES_NO, "Whether it is too slight for the report's first page."),
    ),
    key=("step", "position"),
)

CHECKS = Table(
    "checks",
    "The checks that each step made on its own result.",
    (
        _STEP,
        Column("check", Kind.TEXT, "The check's name in the Dagster UI."),
        Column("blocking", Kind.YES_NO, "Whether a failure stops the run."),
        Column("passed", Kind.YES_NO, "Whether it passed."),
        Column("finding", Kind.TEXT, "What it found."),
    ),
    key=("step", "check"),
)

INPUT_FILES = Table(
    "input_files",
    "The files that the run read.",
    (
        _INPUT,
        Column("file", Kind.TEXT, "The path within the project."),
        Column("bytes", Kind.INTEGER, "Its size."),
        Column("sha256", Kind.TEXT, "Its hash."),
    ),
    key=("input", "file"),
)

KNOWN_INPUTS = Table(
    "known_inputs",
    "What was known of each input at the valuation date.",
    (
        _INPUT,
        Column("rows", Kind.INTEGER, "The rows that the run used."),
        Column("later_rows", Kind.INTEGER, "The rows left out because they are dated later."),
        Column("first_year", Kind.YEAR, "The first accident year used."),
        Column("last_year", Kind.YEAR, "The last accident year used."),
    ),
    key=("input",),
)

BOOK_YEARS = Table(
    "book_years",
    "One row for each accident year, as the book was understood: to compare with the accounts.",
    (
        Column("accident_year", Kind.YEAR, "The year."),
        Column("contracts", Kind.INTEGER, "The contracts with exposure."),
        Column("payroll", Kind.TOTAL, "Their payroll, as declared."),
        Column("premium", Kind.TOTAL, "The premium charged."),
        Column("claims", Kind.INTEGER, "The claims known, or exposure's claim_count."),
        Column("paid", Kind.TOTAL, "Paid so far on those claims."),
        Column("incurred", Kind.TOTAL, "That with the reserves as booked, or the annual losses."),
    ),
    key=("accident_year",),
)

BOOK_NOTES = Table(
    "book_notes",
    "How the inputs were reshaped and recoded. Empty for a book in the standard shape.",
    (Column("position", Kind.INTEGER, "The order."), Column("note", Kind.TEXT, "A sentence.")),
    key=("position",),
)

FINDINGS = Table(
    "findings",
    "The signs that the book may have been misread.",
    (
        Column("position", Kind.INTEGER, "The order."),
        Column("finding", Kind.TEXT, "Its name, by which it can be accepted."),
        Column("accident_year", Kind.YEAR, "The year that it concerns; blank for the whole book."),
        Column("outcome", Kind.TEXT, '"refused", "warned", or "accepted" in the settings.'),
        Column("evidence", Kind.TEXT, "What was seen, and what would resolve it."),
    ),
    key=("position",),
)

BY_STEP = (STEPS, FIGURES, WARNINGS, CHECKS)
