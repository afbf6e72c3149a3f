"""`python -m benchmarks.compare`: every method side by side. It writes the figures of docs/benchmarks.md."""

import csv
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from statistics import mean

from matplotlib.figure import Figure

from benchmarks.measure import DATA, ROOT, Measured, machine, measure, run_plan
from benchmarks.pages import fill, table
from benchmarks.rival import measure_rival

EIGHT = [f"ta{size}_{v}" for size in ("100_PP_2_UE", "100_F_2_E", "250_PP_5_UE", "250_F_5_E") for v in "HM"]
WINDOWS, PAPER, BLIND, RIVAL, RIVAL_LONG = (
    "windows",
    "paper",
    "windows, no feedback",
    "rival",
    "rival, 10 times the time",
)
HEADER = ("Robust", "Teams", "maxResDelay", "sumResDelay", "Departure delay", "Seconds", "Memory (MB)")


def measurements(scratch: Path) -> Iterator[Measured]:
    run_plan(ROOT / "examples/morning", scratch / "warm-up")
    for scenario in [
        *sorted(DATA.glob("benchmark/ta*")),
        *sorted(DATA.glob("midway/*")),
        *sorted(DATA.glob("scale/*")),
    ]:
        yield measure(scenario, scratch / scenario.name, WINDOWS)
    for scenario in (DATA / "benchmark" / name for name in EIGHT):
        yield measure(scenario, scratch / scenario.name, BLIND, "--no-feedback")
        yield measure(scenario, scratch / scenario.name, PAPER, "--method", "paper")
    for scenario in sorted(DATA.glob("single-handler/*")):
        yield (ours := measure(scenario, scratch / scenario.name, WINDOWS))
        yield measure_rival(scenario, scratch / "rival", RIVAL, ours.seconds)
        yield measure_rival(scenario, scratch / "rival", RIVAL_LONG, 10 * ours.seconds)


def summary(label: str, results: Sequence[Measured]) -> list[object]:
    memory = max((result.megabytes or 0 for result in results), default=0)
    return [
        label,
        f"{sum(result.robust for result in results)} of {len(results)}",
        f"{sum(result.teams for result in results):,}",
        f"{max(result.max_res_delay for result in results):.2f}",
        f"{mean(result.sum_res_delay for result in results):.0f}",
        f"{mean(result.departure_delay for result in results):.3f}",
        f"{mean(r.seconds for r in results):.1f} ({max(r.seconds for r in results):.1f})",
        f"{memory:,.0f}" if memory else None,
    ]


def write_pages(results: list[Measured]) -> None:
    def pick(method: str, *prefixes: str) -> list[Measured]:
        return [result for result in results if result.method == method and result.instance.startswith(prefixes)]

    groups = {"All 40": ("ta100_", "ta250_"), "`ta100_*`": ("ta100_",), "`ta250_*`": ("ta250_",)}
    groups |= {f"Midway, {day}": (day,) for day in ("2008-04-04", "2008-04-05")}
    groups |= {"1,000 turnarounds": ("ta1000_",), "2,500 turnarounds": ("ta2500_",)}
    rows = []
    for label, prefixes in groups.items():
        own = pick(WINDOWS, *prefixes)
        traffic = f"{max(r.kilobytes_sent or 0 for r in own):,} / {max(r.kilobytes_received or 0 for r in own):,}"
        bound, gap = sum(r.lower_bound or 0 for r in own), mean(r.workload_gap or 0 for r in own)
        rows.append([*summary(label, own), f"{bound:,}", f"{gap:.0f}", traffic])
    fill("benchmarks.md", "machine", f"Measured on {machine()}, with nothing else running.")
    fill("benchmarks.md", "windows", table(("Instances", *HEADER, "Lower bound", "Workload gap", "kB out / in"), rows))
    rows = [
        summary(f"{method}, `{size}*`", pick(method, *(name for name in EIGHT if name.startswith(size))))
        for size in ("ta100_", "ta250_")
        for method in (WINDOWS, BLIND, PAPER)
    ]
    fill("benchmarks.md", "methods", table(("Method", *HEADER), rows))
    fill(
        "benchmarks.md",
        "rival",
        table(("Method", *HEADER), [summary(m, pick(m, "ta60_")) for m in (WINDOWS, RIVAL, RIVAL_LONG)]),
    )
    panels = {
        "Eight benchmark instances": {method: pick(method, *EIGHT) for method in (WINDOWS, BLIND, PAPER)},
        "Ten single-handler instances": {method: pick(method, "ta60_") for method in (WINDOWS, RIVAL, RIVAL_LONG)},
    }
    _chart(panels).savefig(ROOT / "docs/images/benchmarks.png", dpi=90)


def _chart(panels: dict[str, dict[str, list[Measured]]]) -> Figure:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for axes, (title, methods) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        ours = {result.instance: result.teams for result in methods[WINDOWS]}
        for (method, own), marker, colour in zip(
            methods.items(), "os^", ("#0072b2", "#e69f00", "#009e73"), strict=True
        ):
            more = [100 * (result.teams / ours[result.instance] - 1) for result in own]
            axes.scatter([result.seconds for result in own], more, label=method, marker=marker, color=colour, alpha=0.8)
        axes.set(title=title, xlabel="Seconds", ylabel="Teams, % more than windows", xscale="log")
        axes.set_xticks(ticks := (5, 10, 20, 50, 100, 200), map(str, ticks))
        axes.minorticks_off()
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=3, frameon=False)
    return figure


def main() -> None:
    results = []
    with tempfile.TemporaryDirectory() as scratch, (ROOT / "docs/benchmarks.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, [field.name for field in fields(Measured)], lineterminator="\n")
        writer.writeheader()
        for result in measurements(Path(scratch)):
            results.append(result)
            writer.writerow(asdict(result))
            file.flush()
            print(result.instance, result.method, result.teams, f"{result.seconds} s", file=sys.stderr)
    write_pages(results)


if __name__ == "__main__":
    main()
