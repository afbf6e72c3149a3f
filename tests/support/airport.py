"""A running deployment, as its users reach it: through REST alone. Containers and plain processes share this."""

import csv
import io
import ssl
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import httpx

from apronplan import read_scenario
from tests.support.commands import judge
from tests.support.places import SHARED


@dataclass
class Airport:
    coordinator: tuple[str, str]
    """Its URL and a token, like each of the agents."""
    agents: dict[str, tuple[str, str]]
    ca_file: Path | None = None

    def call(self, party, method, path, patience=180, **options):
        """Waits for a party that is down, or has not learnt of the plan yet."""
        (url, token), deadline = party, time.monotonic() + patience
        verify = ssl.create_default_context(cafile=self.ca_file) if self.ca_file else False
        headers = {"Authorization": f"Bearer {token}"}
        while True:
            try:
                response = httpx.request(
                    method, f"{url}/v1/{path}", headers=headers, verify=verify, trust_env=False, timeout=30, **options
                )
                return response.raise_for_status()
            except httpx.HTTPError as error:
                answer = getattr(error, "response", None)
                passing = answer is None or answer.status_code == 503 or answer.json()["code"] == "no_such_plan"
                assert passing and time.monotonic() < deadline, answer.text if answer else error
                time.sleep(0.1)

    def store(self, scenario):
        document = read_scenario(scenario).model_dump(mode="json")
        return self.call(self.coordinator, "POST", "scenarios", json=document).json()["id"]

    def start(self, scenario, **options):
        return self.call(self.coordinator, "POST", "runs", json={"scenario": scenario, **options}).json()["id"]

    def run(self, run):
        return self.call(self.coordinator, "GET", f"runs/{run}").json()

    def follow_until(self, run, reached=lambda _: False, patience=300):
        """The run, once it has ended or `reached` holds."""
        current, deadline = self.run(run), time.monotonic() + patience
        while current["state"] in ("queued", "running") and not reached(current):
            assert time.monotonic() < deadline, f"the run is stuck: {current}"
            current = self.call(self.coordinator, "GET", f"runs/{run}?wait=5&after={current['revision']}").json()
        return current

    def check_plan(self, run, scenario):
        """The run ends robust, each agent's routes match the published schedule, and the judge finds them valid."""
        ended = self.follow_until(run)
        assert (ended["state"], ended["robust"], ended["unverified"]) == ("done", True, []), ended
        files = {"schedule.csv": self.call(self.coordinator, "GET", f"runs/{run}/schedule.csv").text}
        for handler, agent in self.agents.items():
            files[f"handlers/{handler}/routes.csv"] = routes = self.call(agent, "GET", f"plans/{run}/routes.csv").text
            assert _timed(routes) == _timed(files["schedule.csv"], handler) != set()
        if SHARED.is_dir():
            with tempfile.TemporaryDirectory() as folder:
                for name, text in files.items():
                    Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                    Path(folder, name).write_text(text)
                verdict = judge(scenario, folder)
            assert verdict["valid"] and verdict["max_res_delay"] < 3, verdict
        return files


def _timed(text, handler=None):
    rows = csv.DictReader(io.StringIO(text))
    return {(row["flight"], row["task"], row["start"], row["end"]) for row in rows if row.get("handler") == handler}
