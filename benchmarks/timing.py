"""`python -m benchmarks.timing`: the first run, and runs under a time limit. It writes into docs/benchmarks.md."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from benchmarks.measure import DATA, Measured, measure
from benchmarks.pages import fill, table

SCENARIO = DATA / "benchmark/ta250_PP_5_UE_H"
LIMITS = ("8", "15", "60")


def measurements(scratch: Path) -> Iterator[Measured]:
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(scratch / "kernels")):
        yield measure(SCENARIO, scratch / "plan", "The first, which compiles")
        yield measure(SCENARIO, scratch / "plan", "The second")
        for limit in LIMITS:
            yield measure(SCENARIO, scratch / "plan", f"`--time-limit {limit}`", "--time-limit", limit)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            (run.method, run.seconds, "yes" if run.robust else "no", run.teams, f"{run.departure_delay:.2f}")
            for run in measurements(Path(scratch))
        ]
    fill("benchmarks.md", "timing", table(("Run", "Seconds", "Robust", "Teams", "Departure delay"), rows))


if __name__ == "__main__":
    main()
