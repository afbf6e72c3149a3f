"""`report.html`: the plan as pictures, in one file that opens offline."""

from dataclasses import dataclass
from datetime import datetime

from jinja2 import Environment, PackageLoader

from apronplan.planning import Plan
from shared.clock import epoch_minute, local_time

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8c7a00", "#332288")
NO_TEAM = "#b0b7c0"
PIXELS_A_MINUTE = 3
LANE_PIXELS = 6
FLIGHTS_AT_RISK = 10


@dataclass(frozen=True)
class Bar:
    x: int
    y: int
    width: int
    colour: str
    title: str


def render_report(plan: Plan) -> str:
    tasks = plan.schedule.tasks
    opens = min(epoch_minute(task.start) for task in tasks) - 15
    closes = max(epoch_minute(task.end) for task in tasks) + 15

    def x(moment: datetime) -> int:
        return (epoch_minute(moment) - opens) * PIXELS_A_MINUTE

    services = sorted({task.service for task in tasks if task.service})
    colours = {service: COLOURS[number % len(COLOURS)] for number, service in enumerate(services)}
    lanes: dict[str, list[int]] = {}
    bars: dict[str, list[Bar]] = {stand: [] for stand in plan.scenario.travel.stands}
    for task in sorted(tasks, key=lambda task: task.start):
        ends = lanes.setdefault(task.stand, [])
        lane = next((lane for lane, end in enumerate(ends) if end <= x(task.start)), len(ends))
        ends[lane : lane + 1] = [x(task.end)]
        title = f"{task.flight} {task.task}, {task.start:%H:%M} to {task.end:%H:%M}, {task.handler or 'no team'}"
        colour = colours.get(task.service or "", NO_TEAM)
        bars[task.stand].append(Bar(x(task.start), 4 + lane * LANE_PIXELS, x(task.end) - x(task.start), colour, title))
    moments = (local_time(minute, plan.scenario.timezone) for minute in range(opens, closes))
    templates = Environment(loader=PackageLoader("apronplan"), autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return templates.get_template("report.html").render(
        plan=plan,
        figures=plan.schedule.round.figures,
        at_risk=sorted(plan.schedule.flights, key=lambda flight: -flight.departure_delay)[:FLIGHTS_AT_RISK],
        legend={**colours, "no team": NO_TEAM},
        rows=[(stand, 8 + len(lanes[stand]) * LANE_PIXELS, bars[stand]) for stand in bars if stand in lanes],
        hours=[(x(moment), f"{moment:%H:%M}") for moment in moments if moment.minute == 0],
        width=(closes - opens) * PIXELS_A_MINUTE,
        bar_height=LANE_PIXELS - 1,
    )
