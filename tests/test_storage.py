"""The databases' migrations."""

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

import coordinator.tables
import sp_agent.tables
from shared.database import open_database
from shared.problems import ApronplanError


@pytest.mark.parametrize("tables", [coordinator.tables, sp_agent.tables])
def test_a_migrated_database_has_the_current_schema(tables, tmp_path):
    engine = open_database(tmp_path / "100% test.db", tables.MIGRATIONS)
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_database_from_a_newer_version_is_refused(tmp_path):
    with open_database(tmp_path / "test.db", sp_agent.tables.MIGRATIONS).begin() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = 'later'"))
    with pytest.raises(ApronplanError, match="newer apronplan"):
        open_database(tmp_path / "test.db", sp_agent.tables.MIGRATIONS)
