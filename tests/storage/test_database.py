import asyncio
import sqlite3
from contextlib import closing

import pytest

from restbeat.storage.database import Database, StorageError

pytestmark = pytest.mark.quick

FIRST, SECOND = "CREATE TABLE notes (text)", "ALTER TABLE notes ADD COLUMN who DEFAULT 'nobody'"


def rows_of(path, steps, sql="SELECT * FROM notes"):
    async def read():
        database = Database(path, steps)
        try:
            return await database.transact(lambda db: db.execute(sql).fetchall()), database.damage
        finally:
            await database.close()

    return asyncio.run(read())


def test_an_older_database_is_migrated_and_is_not_damaged(tmp_path):
    rows_of(path := tmp_path / "a.db", [FIRST], "INSERT INTO notes VALUES ('kept')")
    assert rows_of(path, [FIRST, SECOND]) == ([("kept", "nobody")], None)
    assert [each.name for each in tmp_path.iterdir()] == ["a.db"]
    with pytest.raises(StorageError, match="newer Restbeat"):
        rows_of(path, [FIRST])


def test_a_migration_that_fails_half_way_changes_nothing(tmp_path):
    rows_of(path := tmp_path / "a.db", [FIRST], "INSERT INTO notes VALUES ('kept')")
    with pytest.raises(StorageError):
        rows_of(path, [FIRST, SECOND, "this is no SQL"])
    with closing(sqlite3.connect(path)) as db:
        assert (db.execute("SELECT * FROM notes").fetchall(), db.execute("PRAGMA user_version").fetchone()) == (
            [("kept",)],
            (1,),
        )
