from pathlib import Path
from typing import Annotated

import typer

from apronplan.holdings import read_holdings
from apronplan.terminal import out, show_problems
from shared.cautions import cautions
from shared.timing import earliest_schedule


def validate(scenario: Annotated[Path, typer.Argument(help="The scenario folder.")]) -> None:
    """Check a scenario, and list every problem in it."""
    holdings = read_holdings(scenario)
    warnings = [*holdings.warnings, *cautions(holdings.day)]
    show_problems(list(dict.fromkeys(warnings)), "warning")
    day, earliest = holdings.day, earliest_schedule(holdings.day)
    tardiness = sum(day.tardiness(turnaround, earliest) for turnaround in day.turnarounds)
    out.print(
        f"{day.scenario.name} is valid: {len(day.turnarounds)} turnarounds, {len(day.tasks)} tasks, "
        f"{len(day.handlers)} handlers, least tardiness {tardiness} min."
    )


COMMANDS = (validate,)
