"""Dagster's SQLite run history, with its connections kept open for one command.

Dagster opens a database, compiles its SQL and flushes the disk anew for each of a run's hundreds
of events. For a small book that takes longer than the steps do.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import dagster as dg
import sqlalchemy as sa
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.runs import SqliteRunStorage

_SECONDS_TO_WAIT = 30


@contextmanager
def kept_connected(instance: dg.DagsterInstance) -> Iterator[dg.DagsterInstance]:
    """The instance, disposed of afterwards. Storage of any other kind is left as it is."""
    with instance, ExitStack() as closing:

        @cache
        def engine(url: str) -> sa.Engine:
            made = sa.create_engine(url, connect_args={"timeout": _SECONDS_TO_WAIT})
            # With SQLite's write-ahead log, a power cut can then lose the last events, no more.
            sa.event.listen(made, "connect", lambda to, _: to.execute("PRAGMA synchronous=NORMAL"))
            closing.callback(made.dispose)
            return made

        events: Any = instance.event_log_storage
        runs: Any = instance.run_storage

        def connect_to_events(shard: str) -> Any:
            kept = engine(events.conn_string_for_shard(shard))
            if shard not in events._initialized_dbs:
                events._initdb(kept)
                events._initialized_dbs.add(shard)
            return kept.begin()

        if type(instance.event_log_storage) is SqliteEventLogStorage:
            events._connect = connect_to_events
        if type(instance.run_storage) is SqliteRunStorage:
            runs.connect = lambda: engine(runs._conn_string).begin()
        yield instance
