"""`python -m benchmarks.kills`: SIGKILL random parties in mid-run, 100 times. It writes into docs/operator.md."""

import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from benchmarks.measure import ROOT
from benchmarks.pages import fill
from tests.support.deployment import Deployment

KILLS, MOST_IN_A_RUN, SEED = 100, 3, 1
EXAMPLE = ROOT / "examples/morning"


def main() -> None:
    chance, killed, runs, same = random.Random(SEED), Counter[str](), 0, 0
    with tempfile.TemporaryDirectory() as scratch, Deployment(Path(scratch), lease_seconds=2) as deployment:
        deployment.start_agents(EXAMPLE)
        airport = deployment.airport
        scenario, began = airport.store(EXAMPLE), time.monotonic()
        airport.follow_until(run := airport.start(scenario))
        seconds, undisturbed = time.monotonic() - began, airport.check_plan(run, EXAMPLE)
        parties = [deployment.coordinator, deployment.simulator, *deployment.agents.values()]
        while killed.total() < KILLS:
            run, runs = airport.start(scenario), runs + 1
            for _ in range(min(MOST_IN_A_RUN, KILLS - killed.total())):
                # Either at any moment, or just after some step of the run, where the short steps are.
                party, steps, pause = chance.choice(parties), chance.choice((0, chance.randint(1, 8))), chance.random()
                wanted = airport.run(run)["revision"] + steps
                airport.follow_until(run, lambda current, wanted=wanted: current["revision"] >= wanted)
                time.sleep(pause * (0.05 if steps else seconds))
                if airport.run(run)["state"] == "done":
                    break
                party.kill()
                party.start()
                killed[party.role] += 1
            # This ends the benchmark if the run is lost, stuck, not robust or not valid.
            same += airport.check_plan(run, EXAMPLE) == undisturbed
            print(f"{killed.total()} kills in {runs} runs, {same} with the same plan", file=sys.stderr)
    parts = ", ".join(f"{role} {count}" for role, count in sorted(killed.items()))
    outcome = f"All {runs} ended valid and robust, and {same} gave the undisturbed run's plan, byte for byte."
    fill("operator.md", "kills", f"{KILLS} kills ({parts}) in {runs} runs.\n{outcome}")


if __name__ == "__main__":
    main()
