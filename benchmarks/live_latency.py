"""`python -m benchmarks.live_latency [TRIALS]`: how soon a team's page shows an event, and the operator's news.

Each time runs from sending the request until the page's own long poll returns with the effect. The day has 250
turnarounds and five agents. The result goes into docs/dispatching.md.
"""

import random
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path
from statistics import median
from typing import Any

import httpx
import numpy as np
import psutil

from apronplan import read_scenario
from apronplan_shared.model.scenario import Flight
from benchmarks.measure import DATA, machine
from benchmarks.pages import fill, table
from tests.support.deployment import Deployment
from tests.support.live_services import LiveServices

SCENARIO = DATA / "benchmark/ta250_PP_5_UE_H"
NOTICE, LATE = timedelta(minutes=20), timedelta(minutes=30)


def cpu_seconds(deployment: Deployment) -> float:
    services = deployment.coordinator, deployment.simulator, *deployment.agents.values()
    return float(sum(sum(psutil.Process(service.process.pid).cpu_times()[:2]) for service in services))


def seconds_until_shown(phone: httpx.Client, act: Callable[[], object], shows: Callable[[Any], bool]) -> float:
    page = phone.get("page").json()
    assert not shows(page)
    with ThreadPoolExecutor(1) as thread:
        began, acting = time.monotonic(), thread.submit(act)
        while not shows(page):
            assert time.monotonic() - began < 120, "The page never showed the effect."
            page = phone.get("page", params={"after": page["revision"], "wait": 20}).json()
        seconds = time.monotonic() - began
    acting.result()
    return seconds


def trial(services: LiveServices, flight: Flight) -> tuple[float, float, float, float, float]:
    """Delay the flight, and then lose one of its teams. Return the seconds and CPU of each, and the share kept."""
    deployment, issued = services.deployment, (flight.in_block - NOTICE).isoformat()

    def post(in_block: timedelta, at: str) -> None:
        news = {"flight": flight.id, "issued": at, "estimated_in_block": (flight.in_block + in_block).isoformat()}
        services.operator.post("today/updates", json=[news]).raise_for_status()

    # This first update only moves the day's clock.
    post(timedelta(), (flight.in_block - NOTICE - timedelta(minutes=1)).isoformat())
    services.wait_until_planned()
    before = {handler: services.dispatch(handler).tasks for handler in deployment.agents}
    own = ((handler, task) for handler, tasks in before.items() for task in tasks if task.flight == flight.id)

    def starts(page: Any) -> list[tuple[str, str]]:
        return [(shown["task"], shown["start"]) for shown in page["tasks"] if shown["flight"] == flight.id]

    def revoke_link(desk: httpx.Client) -> None:
        desk.delete(f"team-links/{desk.get('team-links').json()[0]['id']}").raise_for_status()

    # A page lists only a team's next few tasks, so the trial needs a team whose page already lists this flight.
    for handler, task in sorted(own, key=lambda entry: entry[1].start):
        phone = services.phone(handler, task.teams[0])
        if unchanged := starts(phone.get("page").json()):
            break
        revoke_link(services.desks[handler])
    else:
        raise SystemExit(f"No team's page lists flight {flight.id}.")
    used = cpu_seconds(deployment)

    def has_moved(page: Any) -> bool:
        return starts(page) != unchanged

    def agent_knows() -> bool:
        own = (task for task in services.dispatch(handler).tasks if task.flight == flight.id)
        return all(task.start >= flight.in_block + LATE for task in own)

    news = seconds_until_shown(phone, lambda: post(LATE, issued), has_moved)
    assert agent_knows(), "The page changed for another reason than the news."
    services.wait_until_planned()
    news_cpu = cpu_seconds(deployment) - used
    to_come = {
        (t.flight, t.task, t.start, *t.teams) for tasks in before.values() for t in tasks if t.state == "planned"
    }
    after = {(t.flight, t.task, t.start, *t.teams) for name in before for t in services.dispatch(name).tasks}

    lost, used = {"kind": "team_lost", "team": task.teams[0], "time": issued}, cpu_seconds(deployment)
    event = seconds_until_shown(phone, lambda: services.tell(handler, [lost]), lambda page: page["lost"])
    event_cpu, desk = cpu_seconds(deployment) - used, services.desks[handler]
    desk.delete(f"events/{desk.get('event-log').json()[0]['id']}").raise_for_status()
    revoke_link(desk)
    services.wait_until_planned()
    print(f"{flight.id}: news {news:.2f} s, event {event:.2f} s", flush=True)
    return news, news_cpu, event, event_cpu, len(to_come & after) / len(to_come)


def main(trials: str = "25") -> None:
    scenario = read_scenario(SCENARIO)
    flights = sorted(random.Random(1).sample(scenario.flights[:-10], int(trials)), key=lambda flight: flight.in_block)
    with tempfile.TemporaryDirectory() as scratch, Deployment(Path(scratch)) as deployment:
        deployment.start_agents(SCENARIO)
        client = deployment.client
        with LiveServices(
            deployment, client.wait(client.start_run(client.add_scenario(scenario).id).id).id
        ) as services:
            news, news_cpu, event, event_cpu, kept = zip(*(trial(services, flight) for flight in flights), strict=True)
    rows = [
        (what, f"{median(seconds):.2f}", f"{np.percentile(seconds, 95):.2f}", f"{median(cpu):.2f}")
        for what, seconds, cpu in (
            ("the handler's own event", event, event_cpu),
            ("the operator's news", news, news_cpu),
        )
    ]
    header = ("A team's page shows", "Median (s)", "95th percentile (s)", "Median CPU of all services (s)")
    stability = f"After the news, {median(kept):.1%} of the tasks to come keep team and time (least: {min(kept):.1%})."
    fill("dispatching.md", "latency", f"{table(header, rows)}\n\n{stability} Measured on {machine()}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
