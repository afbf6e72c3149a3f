"""Writes measured tables into the docs, between their markers."""

from collections.abc import Iterable, Sequence

from benchmarks.measure import ROOT


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join("| " + " | ".join("" if cell is None else str(cell) for cell in line) + " |" for line in lines)


def fill(page: str, name: str, text: str) -> None:
    path, opening, closing = ROOT / "docs" / page, f"<!-- {name} -->", f"<!-- /{name} -->"
    before, _, rest = path.read_text().partition(opening)
    path.write_text(f"{before}{opening}\n{text}\n{closing}{rest.partition(closing)[2]}")
    print(text, end="\n\n", flush=True)
