"""What the commands print. Users' text is never read as markup."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from apronplan.planning import Plan, Progress
from coordinator.rounds import RoundSummary
from shared.figures import Estimate, Figures
from shared.problems import Problem

out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
aside = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def show_problems(problems: Sequence[Problem], kind: str) -> None:
    for problem in problems:
        aside.print(f"{kind}: {problem}", style="red" if kind == "error" else "yellow")


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for place, name in enumerate(header):
        table.add_column(name, justify="right" if place else "left")
    for row in rows:
        table.add_row(*map(str, row))
    out.print(table, soft_wrap=False)


@contextmanager
def live_progress() -> Iterator[Progress]:
    with aside.status("") as status:
        yield Progress(notice=aside.print, stage=lambda stage: status.update(Text(stage)), round=_show_round)


def _show_round(played: RoundSummary) -> None:
    verdict = "robust" if played.robust else f"not robust ({played.failed_tasks} tasks)"
    worst = played.figures.max_res_delay.mean
    aside.print(f"Round {played.number}: worst team delay {worst:.2f} min, {verdict}, {played.seconds:.1f} s")


def show_figures(figures: Figures) -> None:
    def minutes(estimate: Estimate) -> str:
        return f"{estimate.mean:.2f} ± {estimate.half_width:.2f} min"

    out.print(f"Worst task's team delay  {minutes(figures.max_res_delay)}")
    out.print(f"Summed team delay        {minutes(figures.sum_res_delay)}")
    out.print(f"Mean departure delay     {minutes(figures.departure_delay)}")
    out.print(f"On time                  {figures.on_time.mean:.1%} ± {figures.on_time.half_width:.1%}")


def show_plan(plan: Plan) -> None:
    rows: list[Sequence[object]] = [
        (
            name,
            sum(pool.teams for pool in handler.pools),
            sum(pool.lower_bound for pool in handler.pools),
            f"{max(pool.max_res_delay for pool in handler.pools):.2f} min",
            f"{max(pool.most_work_minutes - pool.least_work_minutes for pool in handler.pools)} min",
            f"{handler.bytes_sent / 1000:.0f} / {handler.bytes_received / 1000:.0f}",
        )
        for name, handler in plan.handlers.items()
    ]
    show_table(("Handler", "Teams", "At least", "Worst delay", "Workload gap", "kB out / in"), rows)
    show_figures(plan.schedule.round.figures)
    out.print(f"Planned tardiness        {plan.schedule.round.tardiness} min")
    teams = sum(pool.teams for handler in plan.handlers.values() for pool in handler.pools)
    size = f"{len(plan.scenario.flights)} turnarounds, {teams} teams, {plan.seconds:.1f} s"
    if plan.robust:
        out.print(f"Robust: {size}.", style="bold green")
    else:
        remedy = "Try --method windows" if plan.options.method == "paper" else "Allow more time or a higher --threshold"
        out.print(f"Not robust at {plan.options.threshold:g} min: {size}. {remedy}.", style="bold yellow")
