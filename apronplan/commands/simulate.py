import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from apronplan.holdings import read_holdings
from apronplan.stored_plan import read_plan
from apronplan.terminal import show_figures, show_table
from shared.files import csv_text, write_text

REPLICATIONS = {"kernel": 4000, "simpy": 100}


def simulate(
    scenario: Annotated[Path, typer.Argument(help="The scenario folder.")],
    plan: Annotated[Path, typer.Argument(help="A plan folder for it.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as one JSON object.")] = False,
    replications: Annotated[
        int | None, typer.Option(min=20, max=1_000_000, help="Days to sample: 4000 by default, 100 with simpy.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    engine: Annotated[
        Literal["kernel", "simpy"], typer.Option(help="Both give the same on the same draws.")
    ] = "kernel",
    trace: Annotated[Path | None, typer.Option(help="Write the events of one sampled day to this CSV file.")] = None,
) -> None:
    """Replay a plan on fresh random days, with every route known."""
    from apronplan.whole_day import WholeDay
    from shared.events import replay_events
    from shared.replay import replay

    holdings = read_holdings(scenario)
    whole_day = WholeDay(holdings.day, read_plan(holdings.day, plan), holdings.workforces)
    days = replications or REPLICATIONS[engine]
    figures = whole_day.replay(days, seed, replay_events if engine == "simpy" else replay).figures
    if trace:
        write_text(trace, csv_text(("time", "event", "flight", "task"), whole_day.trace(seed)))
    if as_json:
        print(json.dumps({**figures.flattened(), "replications": days}))
        return
    rows = ((p.handler, p.service, f"{p.max_res_delay.mean:.2f}", f"{p.sum_res_delay.mean:.1f}") for p in figures.pools)
    show_table(("Handler", "Service", "Worst delay (min)", "Summed delay (min)"), rows)
    show_figures(figures)


COMMANDS = (simulate,)
