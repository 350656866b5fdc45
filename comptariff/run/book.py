"""Table book_years in words, for `check` and the report."""

import pandas as pd


def book_lines(years: pd.DataFrame) -> pd.DataFrame:
    """The filled columns as text, with a last row for the total. Contracts have no total."""
    amounts = years.set_index("accident_year").dropna(axis="columns", how="all").astype(float)
    amounts.loc["total"] = amounts.drop(columns="contracts", errors="ignore").sum()
    text = amounts.map(lambda value: "" if pd.isna(value) else f"{value:z,.0f}")
    return text.rename(index=str).reset_index(names="year")
