"""The DuckDB warehouse: table definitions, SQL and migrations."""
