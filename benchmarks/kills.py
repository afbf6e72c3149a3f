"""`python -m benchmarks.kills`: SIGKILL random parties 300 times, and check that nothing acknowledged is lost.

The kills take turns between planning, the live day, deletion and backup. The choices are seeded, though the exact
moment of a kill also depends on the machine. A full run writes into docs/operator.md.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import httpx

from apronplan import read_scenario
from apronplan.tools.generator import InstanceClass, generate
from benchmarks.live_traffic import delays, start_event
from benchmarks.pages import fill
from tests.support.commands import APRONPLAN
from tests.support.deployment import Deployment, until

KILLS, INSTANCE = 300, "ta16_P_2_E_M"


def require(condition: object, fault: str) -> None:
    if not condition:
        raise SystemExit(fault)


class Kills:
    def __init__(self, deployment: Any, folder: Path, seed: int) -> None:
        self.deployment, self.folder, self.rng = deployment, folder, random.Random(seed)
        self.airport, self.scenario = deployment.airport, read_scenario(folder / "day")
        self.handler = min(deployment.agents)
        self.agent, self.coordinator = deployment.agents[self.handler], deployment.coordinator
        self.parties = [self.coordinator, deployment.simulator, *deployment.agents.values()]
        self.stored, self.counts = self.airport.store(folder / "day"), Counter[str]()
        self.plan = self.airport.check_plan(self.airport.start(self.stored), folder / "day")
        self.acknowledged: dict[str, tuple[list[str], list[tuple[str, str]]]] = {}
        """For each live day, the flights of the updates and the tasks of the events that a service acknowledged."""

    def planning(self) -> None:
        run = self.airport.start(self.stored)
        wanted = self.rng.randint(0, 6)
        self.airport.follow_until(run, lambda current: current["revision"] >= wanted)
        time.sleep(0.03 * self.rng.random())
        self.restart(self.rng.choice(self.parties))
        require(self.airport.check_plan(run, self.folder / "day") == self.plan, f"Run {run} gave a different plan")

    def live_day(self) -> None:
        """Kill a party while updates and events arrive and automatic re-plans run."""
        day, seed = self.new_day(), self.rng.randrange(1000)
        settings = {"auto_replan": True, "clock": "news", "on_silence": "wait"}
        self.airport.call(self.airport.coordinator, "PATCH", f"runs/{day}/live/settings", json=settings)
        duties = sorted(self.deployment.handler_plan(self.handler, day).duties, key=lambda duty: duty.start)
        updates, events = self.acknowledged[day] = [], []

        def send() -> None:
            for (_, update), duty in zip(delays(self.scenario, 8, seed), duties, strict=False):
                # Like a feed, this repeats a message until it is acknowledged, and never after that.
                self.airport.call(self.airport.coordinator, "POST", f"runs/{day}/updates", json=[update])
                updates.append(update["flight"])
                agent = self.airport.agents[self.handler]
                self.airport.call(agent, "POST", f"plans/{day}/events", json=[start_event(duty)])
                events.append((duty.flight, duty.task))

        self.kill_during(send, self.rng.choice([*self.parties, self.coordinator, self.agent]), within=0.6)
        client = self.deployment.client
        version = until(lambda: not (live := client.live(day)).unplanned_updates and live.versions[-1])
        require((ended := self.airport.follow_until(version.run))["state"] == "done", f"A re-plan failed: {ended}")
        # The day is over. Otherwise each restart of an agent would bring a re-plan of all the earlier days.
        self.airport.call(self.airport.coordinator, "PATCH", f"runs/{day}/live/settings", json={"auto_replan": False})

    def deletion(self) -> None:
        """Kill a service while it deletes a day of two versions. The day must be whole or gone afterwards."""
        day, client = self.new_day(), self.deployment.client
        version = client.wait(client.replan(day, now=self.scenario.flights[0].in_block - timedelta(hours=1)).id).id
        service = self.rng.choice([self.coordinator, self.agent])
        token = self.deployment.agent_token if service is self.agent else self.deployment.operator_token
        kind, statuses = "plans" if service is self.agent else "runs", []
        with httpx.Client(base_url=service.url, headers={"Authorization": f"Bearer {token}"}, trust_env=False) as http:

            def delete() -> None:
                with suppress(httpx.TransportError):
                    statuses.append(http.delete(f"/v1/{kind}/{day}").raise_for_status().status_code)

            self.kill_during(delete, service, within=0.04)
            found = {
                http.get(f"/v1/{kind}/{run}/{'routes' if kind == 'plans' else 'schedule'}.csv").status_code
                for run in (day, version)
            }
        require(found == {404} or (found == {200} and not statuses), f"Day {day} is partly deleted: {found}")
        self.counts["deletions that had taken effect"] += found == {404}

    def backup(self) -> None:
        """Kill a backup, or the service under it. The file must be the earlier backup or a complete new one."""
        service = self.rng.choice([self.coordinator, self.agent])
        (folder := Path(tempfile.mkdtemp(dir=self.folder))).joinpath("backup.zip").write_text("earlier")
        command = [*APRONPLAN, "backup", "--data-dir", service.folder, "--out", folder / "backup.zip"]
        with subprocess.Popen(command, env=os.environ | service.environment, stdout=subprocess.DEVNULL) as process:
            until(lambda: any(folder.glob(".apronplan-backup-*")) or process.poll() is not None)
            time.sleep(0.4 * self.rng.random())
            if self.rng.random() < 0.5:
                process.kill()
                self.counts["the backup command"] += 1
            else:
                self.restart(service)
                require(process.wait() == 0, "A backup failed because its service was killed")
        if process.returncode == 0 or (folder / "backup.zip").read_bytes() != b"earlier":
            with ZipFile(folder / "backup.zip") as archive:
                require(archive.testzip() is None and "database.sqlite" in archive.namelist(), "A backup is damaged")

    def check_all(self) -> None:
        for day, (flights, tasks) in self.acknowledged.items():
            updates = self.airport.call(self.airport.coordinator, "GET", f"runs/{day}/updates").json()
            events = self.airport.call(self.airport.agents[self.handler], "GET", f"plans/{day}/events").json()
            require({update["flight"] for update in updates} >= set(flights), f"Day {day} lost an update")
            require({(event["flight"], event["task"]) for event in events} >= set(tasks), f"Day {day} lost an event")
        idle = 'apronplan_runs{state="queued"} 0.0', 'apronplan_runs{state="running"} 0.0'
        until(lambda: all(line in self.deployment.request("GET", "/metrics").text for line in idle))

    def new_day(self) -> str:
        run: str = self.airport.start(self.stored)
        require((ended := self.airport.follow_until(run))["state"] == "done", f"A run failed: {ended}")
        return run

    def kill_during(self, work: Callable[[], None], party: Any, within: float) -> None:
        with ThreadPoolExecutor(1) as thread:
            sending = thread.submit(work)
            time.sleep(within * self.rng.random())
            self.restart(party)
            sending.result()

    def restart(self, party: Any) -> None:
        party.kill()
        party.start().wait_until_up()
        self.counts[f"the {party.role}"] += 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=KILLS)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Deployment(Path(scratch), lease_seconds=1) as deployment:
        generate(InstanceClass.parse(INSTANCE), 0, Path(scratch, "day"))
        deployment.start_agents(Path(scratch, "day"))
        kills = Kills(deployment, Path(scratch), arguments.seed)
        phases = (kills.planning, kills.live_day, kills.deletion, kills.backup)
        for number in range(arguments.kills):
            phases[number % len(phases)]()
            print(f"{number + 1} kills", file=sys.stderr)
        kills.check_all()
    completed = kills.counts.pop("deletions that had taken effect", 0)
    targets = ", ".join(f"{target} {count}" for target, count in sorted(kills.counts.items()))
    updates, events = (sum(len(day[part]) for day in kills.acknowledged.values()) for part in (0, 1))
    text = (
        f"{arguments.kills} kills ({targets}) on `{INSTANCE}`, with SQLite.\n"
        f"None of {updates} acknowledged updates and {events} events was lost, and no run was left open.\n"
        "Every interrupted run gave the undisturbed plan, byte for byte, and no backup file was damaged.\n"
        f"Every interrupted deletion left the day either whole or gone, and {completed} of them had taken effect."
    )
    fill("operator.md", "kills", text) if arguments.kills == KILLS else print(text)


if __name__ == "__main__":
    main()
