"""`python -m benchmarks.speed`: the time and memory of `apronplan plan`, beside the first release's.

Both are installed the same way, with their bytecode and kernels compiled, and they take turns on each instance, so that
a change in the machine's speed affects both alike. A full run writes into docs/benchmarks.md.
"""

import argparse
import compileall
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import DATA, ROOT, cpu_seconds, handler_summaries, machine, megabytes_of
from benchmarks.pages import fill, table
from tests.support.release import install_release, pip_install

RELEASE, SAMPLE_SECONDS = "1fb4e5c", 0.5
LARGE = (DATA / "benchmark/ta250_PP_5_UE_H", DATA / "scale/ta2500_PP_5_UE_H")


class Result(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    teams: int
    robust: bool


def plan(installed: Path, scenario: Path, out: Path) -> Result:
    command = [sys.executable, "-P", "-m", "apronplan", "plan", str(scenario), "--out", str(out)]
    environment, peaks, ended = os.environ | {"PYTHONPATH": str(installed)}, [0.0], threading.Event()
    began, cpu_before = time.monotonic(), cpu_seconds()
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:

        def sample() -> None:
            while not ended.wait(SAMPLE_SECONDS):
                peaks.append(megabytes_of(process.pid)[0])

        threading.Thread(target=sample).start()
    seconds = time.monotonic() - began
    ended.set()
    if process.returncode not in (0, 3):
        raise SystemExit(f"Status {process.returncode} from {installed}: {' '.join(command)}")
    teams = sum(handler["teams"] for handler in handler_summaries(out).values())
    robust = json.loads((out / "summary.json").read_text())["robust"]
    return Result(seconds, cpu_seconds() - cpu_before, max(peaks), teams, robust)


def compared(size: str, pairs: list[tuple[Result, ...]]) -> list[object]:
    old, new = (Result._make(map(sum, zip(*side, strict=True))) for side in zip(*pairs, strict=True))
    means = (
        f"{old[i] / len(pairs):.{digits}f}, {new[i] / len(pairs):.{digits}f}" for i, digits in enumerate((1, 1, 0))
    )
    counts = f"{old.teams}, {new.teams}", f"{old.robust}, {new.robust} of {len(pairs)}"
    return [f"`{size}_*`", f"{new.seconds / old.seconds:.2f}", *means, *counts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="Take only every Nth instance, and skip the large one.")
    every = parser.parse_args().every
    with tempfile.TemporaryDirectory() as name:
        scratch, rows = Path(name), []
        pip_install(ROOT, "--target", scratch / "today")
        sides = (install_release(RELEASE).folder, scratch / "today")
        for installed in sides:
            compileall.compile_dir(installed, quiet=1)
            plan(installed, ROOT / "examples/morning", scratch / "warm-up")
        for size in ("ta100", "ta250"):
            pairs = []
            for scenario in sorted(DATA.glob(f"benchmark/{size}_*"))[::every]:
                outs = (scratch / f"{scenario.name}-{side}" for side in range(2))
                pairs.append(tuple(plan(side, scenario, out) for side, out in zip(sides, outs, strict=True)))
                print(scenario.name, *pairs[-1], sep="\n  ", file=sys.stderr)
            rows.append(compared(size, pairs))
        text = table(("0.1.0, and now", "Ratio of times", "Seconds", "CPU seconds", "Peak MB", "Teams", "Robust"), rows)
        if every > 1:
            print(text)
            return
        small, large = (plan(sides[1], scenario, scratch / scenario.name).seconds for scenario in LARGE)
    scaling = f"`{LARGE[1].name}` takes {large:.0f} s, which is {large / small:.1f} times as long as `{LARGE[0].name}`."
    fill("benchmarks.md", "speed", f"{text}\n\n{scaling} Measured on {machine()}.")


if __name__ == "__main__":
    main()
