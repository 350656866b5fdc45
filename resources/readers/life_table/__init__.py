"""A life table as it is published, brought to one row for each table, sex, birth year and age."""

from resources.readers.life_table.headers import life_table_score
from resources.readers.life_table.rows import as_mortality_rows

__all__ = ["as_mortality_rows", "life_table_score"]
