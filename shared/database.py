"""Opens a service's database and brings it to the current schema."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, DateTime, Dialect, Engine, TypeDecorator, create_engine, event
from sqlalchemy.exc import SQLAlchemyError

from shared.problems import ApronplanError


class UtcTime(TypeDecorator[datetime]):
    """SQLite forgets offsets, so times are stored in UTC and given their zone back."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value.astimezone(UTC).replace(tzinfo=None) if value else None

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value.replace(tzinfo=UTC) if value else None


def open_database(file: Path, versions: Path) -> Engine:
    """`versions` is the folder of the service's Alembic revisions."""
    try:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        engine = create_engine(URL.create("sqlite", database=str(file)), connect_args={"timeout": 30})
        event.listen(engine, "connect", _prepare_sqlite)
        config = Config()
        config.set_main_option("script_location", str(Path(__file__).parent / "alembic_env").replace("%", "%%"))
        config.set_main_option("path_separator", "newline")
        config.set_main_option("version_locations", str(versions).replace("%", "%%"))
        with engine.begin() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except CommandError as error:
        raise ApronplanError(f"{file} was written by a newer apronplan ({error}). Upgrade this one.") from None
    except (OSError, SQLAlchemyError) as error:
        raise ApronplanError(f"Cannot open {file}: {getattr(error, 'orig', error)}. Check --data-dir.") from None
    return engine


def _prepare_sqlite(connection: Any, _: object) -> None:
    for setting in ("journal_mode = WAL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {setting}")
