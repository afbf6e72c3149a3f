"""The one place where text, TOML and CSV files are read and written."""

import codecs
import csv
import io
import os
import tomllib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from shared.problems import bad_input

FORMULA_SIGNS = ("=", "+", "-", "@")


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise bad_input(path, f"cannot be read ({error.strerror})", "Check the path and its permissions") from None
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        message = f"byte {data[error.start]:#04x} is not UTF-8"
        raise bad_input(f"{path}, line {line}", message, "Save the file as UTF-8") from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise bad_input(path, f"this is not valid TOML: {error}", "Mend the syntax there") from None


def read_csv(path: Path) -> list[tuple[int, list[str]]]:
    """The rows that are not empty, each with its line number."""
    reader = csv.reader(io.StringIO(read_text(path), newline=""))
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise bad_input(f"{path}, line {reader.line_num}", str(error), "Save the file as CSV") from None
    if not rows:
        raise bad_input(path, "the file is empty", "Add a header and its rows")
    return rows


def as_text(cell: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip("'").startswith(FORMULA_SIGNS) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(FORMULA_SIGNS) else cell


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([as_text(cell) for cell in row] for row in [header, *rows])
    return text.getvalue()


def write_text(path: Path, text: str, *, secret: bool = False) -> None:
    """Write whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.touch(0o600 if secret else 0o666)
    draft.write_text(text, encoding="utf-8", newline="")
    draft.replace(path)
