"""The rows of a query, a batch at a time. Only this module sees a URL, and no error repeats it."""

import os
import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import sqlalchemy as sa

from comptariff.errors import ComptariffError, InputError
from resources.project.unattended import SourceSettings

_ROWS_IN_A_BATCH = 50_000
_EXTRAS = {
    "psycopg": "postgresql",
    "pymysql": "mysql",
    "pyodbc": "sqlserver",
    "oracledb": "oracle",
}
_READ_ONLY = {"sqlite": "PRAGMA query_only = ON"} | dict.fromkeys(
    ("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"
)

Batch = tuple[list[str], Sequence[Sequence[Any]]]
"""The names of the columns, and some rows."""


def query_batches(source: SourceSettings, as_of: date, where: str, folder: Path) -> Iterator[Batch]:
    """The query's result. It is never committed, and is read-only where the database allows."""
    if not (url := os.environ.get(source.url_variable, "").strip()):
        raise InputError(
            f"{where}: the environment variable {source.url_variable} is not set. Set it to the "
            "database's SQLAlchemy URL."
        )
    engine = _engine(url, f"{where}: {source.url_variable}", folder)
    query = re.sub(r"(?<![:\w]):as_of\b", f"'{as_of}'", source.query).strip().rstrip(";")
    stage = "connecting"
    try:
        with engine.connect() as connection:
            stage = "asking"
            if statement := _READ_ONLY.get(engine.dialect.name):
                connection.exec_driver_sql(statement)
            # Without parameters, a % or a colon in the query is only text.
            options = {"no_parameters": True, "stream_results": True}
            result = connection.exec_driver_sql(query, execution_options=options)
            for rows in result.partitions(_ROWS_IN_A_BATCH):
                yield list(result.keys()), rows
        return
    except Exception as error:
        failure = _explained(error, stage, url, where, source.url_variable)
    # Outside the handler, so that the driver's own error is not kept as its context.
    raise failure


def _engine(url: str, where: str, folder: Path) -> sa.Engine:
    try:
        parsed = sa.make_url(url)
        if parsed.get_backend_name() == "sqlite" and "uri" not in parsed.query:
            file = folder / (parsed.database or "")
            # SQLite would make an empty database there.
            if not file.is_file():
                raise FileNotFoundError
            parsed = parsed.set(database=str(file))
        return sa.create_engine(parsed, poolclass=sa.NullPool)
    except FileNotFoundError:
        problem = "names a SQLite file that does not exist. Correct its path."
    except ImportError as error:
        driver = (error.name or "").partition(".")[0]
        advice = f"comptariff with its {_EXTRAS[driver]} extra" if driver in _EXTRAS else "it"
        problem = f"needs the missing driver {driver}. Install {advice}."
    except (sa.exc.ArgumentError, ValueError, TypeError):
        problem = (
            "does not hold a URL that SQLAlchemy knows. Write it as "
            "postgresql://USER:PASSWORD@HOST/DATABASE, with any @ in the password as %40."
        )
    raise InputError(f"{where} {problem}")


def _explained(error: Exception, stage: str, url: str, where: str, variable: str) -> Exception:
    text = _without_secrets(str(getattr(error, "orig", None) or error), url)
    said = (text.strip() or type(error).__name__).splitlines()[0].rstrip(".")
    if stage == "connecting":
        return ComptariffError(
            f"{where}: cannot connect to the database ({said}). Check {variable}, and that the "
            "database is up."
        )
    if getattr(error, "connection_invalidated", False):
        return ComptariffError(
            f"{where}: the connection dropped before the last row came ({said}). Pull again."
        )
    return InputError(f"{where}: the database refused the query ({said}). Correct the query.")


def _without_secrets(text: str, url: str) -> str:
    """Drivers quote parts of the URL, and an unescaped @ puts part of a password in the host."""
    rest = url.partition("://")[2]
    login, _, place = rest.rpartition("@")
    secrets = [login.partition(":")[2], *re.findall(r"(?i)(?:password|pwd)=([^&;]+)", unquote(url))]
    pieces = [piece for secret in secrets for piece in re.split(r"[@:/?#]", secret)]
    parts = [url, rest, *secrets, *pieces, login.partition(":")[0], re.split(r"[:/?]", place)[0]]
    for part in sorted({*parts, *map(unquote, parts)} - {""}, key=len, reverse=True):
        # A short one would otherwise be found inside ordinary words.
        pattern = re.escape(part) if len(part) > 5 else rf"(?<!\w){re.escape(part)}(?!\w)"
        text = re.sub(pattern, "***", text, flags=re.IGNORECASE)
    return text
