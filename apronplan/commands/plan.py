import time
from pathlib import Path
from typing import Annotated

import typer

from apronplan.holdings import Holdings, read_holdings
from apronplan.plan_files import prepare_folder, write_plan
from apronplan.planning import plan_day
from apronplan.team_files import write_teams
from apronplan.terminal import live_progress, out, show_plan, show_problems
from coordinator.runs import RunOptions
from shared.messages import Method
from shared.problems import InputError, Problem, parse_part

NOT_ROBUST = 3


def plan(
    scenario: Annotated[Path, typer.Argument(help="A scenario folder, or a folder of them.")],
    destination: Annotated[Path, typer.Option("--out", help="The folder to write the plan to.")],
    method: Annotated[Method, typer.Option(help="windows: fewer teams, in seconds. paper: as published.")] = "windows",
    seed: Annotated[int, typer.Option(help="The same files and seed give the same plan.")] = 0,
    threshold: Annotated[float, typer.Option(help="Minutes that a task may wait for its team, on average.")] = 3.0,
    time_limit: Annotated[float | None, typer.Option(help="Seconds to spend on each scenario.")] = None,
    feedback: Annotated[bool, typer.Option(help="Without it, the simulator only judges: for comparison.")] = True,
) -> None:
    """Plan a day through the coordinator, the simulator and one agent per handler."""
    # Python's own start, which was all computing, counts against the time limit too.
    began = time.monotonic() - time.process_time()
    options = _options(method=method, seed=seed, threshold=threshold, time_limit=time_limit, feedback=feedback)
    days = _read_days(scenario, destination, method)
    robust = True
    for folder, holdings in days.items():
        show_problems(holdings.warnings, "warning")
        prepare_folder(folder)
        with live_progress() as progress:
            made = plan_day(holdings, options, progress, began)
        write_plan(made, folder)
        for name, handler in made.handlers.items():
            write_teams(handler, folder / "handlers" / name)
        show_plan(made)
        out.print(f"The plan is in {folder}. Open {folder / 'report.html'} to see it.")
        robust, began = robust and made.robust, time.monotonic()
    if not robust:
        raise typer.Exit(NOT_ROBUST)


def _options(**flags: object) -> RunOptions:
    problems: list[Problem] = []
    if options := parse_part(RunOptions, flags, (), problems):
        return options
    raise InputError([p.model_copy(update={"place": "--" + p.place.replace("_", "-")}) for p in problems])


def _read_days(scenario: Path, destination: Path, method: Method) -> dict[Path, Holdings]:
    """Each plan's folder with its scenario. All are checked before any is planned."""
    inner = [] if (scenario / "airport.toml").exists() else sorted(scenario.glob("*/airport.toml"))
    folders = {destination / path.parent.name: path.parent for path in inner} or {destination: scenario}
    days, problems = {}, []
    for plan_folder, folder in folders.items():
        try:
            days[plan_folder] = read_holdings(folder, method)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return days


COMMANDS = (plan,)
