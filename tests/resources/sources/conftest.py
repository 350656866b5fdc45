import os

import pytest
import sqlalchemy as sa


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path, monkeypatch):
    """An empty database, whose URL is in DATABASE_URL."""
    if request.param == "sqlite":
        url = f"sqlite:///{tmp_path / 'source.db'}"
    elif not (url := os.environ.get("COMPTARIFF_TEST_POSTGRESQL")):
        pytest.skip("no PostgreSQL: .ci/with-postgresql starts one around a command")
    engine = sa.create_engine(url, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        if request.param == "postgresql":
            connection.exec_driver_sql("DROP SCHEMA IF EXISTS test CASCADE; CREATE SCHEMA test")
        monkeypatch.setenv("DATABASE_URL", url)
        yield connection
