"""A search in progress, in the terms of routes and tasks."""

import time
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from shared.messages import Window
from sp_agent.job import Job
from sp_agent.search.kernels import Action, act
from sp_agent.search.layout import lay_out, open_team
from sp_agent.search.state import NEVER, NONE, Records
from sp_agent.workforce import Route, Visit

SLICE = 1_000_000
"""The effort between two looks at the clock: about ten milliseconds."""


class Board:
    """The routes of some pools that are searched together. It always holds valid routes, perhaps with tasks absent."""

    def __init__(
        self,
        job: Job,
        services: Sequence[str],
        windows: Mapping[int, Window],
        sampled: Mapping[int, Records],
        *seed: int | str,
    ) -> None:
        self.job, self.services = job, list(services)
        self.search = lay_out(job, services, windows, sampled, *seed)
        self.status = self.search.status[0]
        self.nodes = self.search.nodes[: self.status["nodes"]]
        self.visits = self.search.visits[: self.status["nodes"]]
        tasks, first = np.unique(self.nodes["task"], return_index=True)
        self.first_node: dict[int, int] = dict(zip(tasks.tolist(), first.tolist(), strict=True))

    @property
    def absent(self) -> int:
        return int(self.status["absent"])

    @property
    def cost(self) -> float:
        return float(self.status["cost"])

    def teams(self) -> Counter[str]:
        """Per service, the teams that have work."""
        busy = np.unique(self.visits["team"][self.visits["team"] != NONE])
        return Counter(self.services[service] for service in self.search.teams["service"][busy])

    def delays(self) -> dict[int, float]:
        """Each task's mean delay on the search's own days."""
        delays: dict[int, float] = {}
        for task, delay in zip(self.nodes["task"].tolist(), self.visits["delay"].tolist(), strict=True):
            delays[task] = max(delay, delays.get(task, 0))
        return delays

    def set_targets(self, targets: Mapping[int, float]) -> None:
        self.nodes["target"] = [targets[task] for task in self.nodes["task"].tolist()]

    def routes(self) -> list[Route]:
        routes: dict[int, list[Visit]] = {}
        order = np.argsort(self.visits["start"], kind="stable")
        visits = self.visits[["team", "start", "replenished"]][order].tolist()
        for task, (team, start, replenished) in zip(self.nodes["task"][order].tolist(), visits, strict=True):
            if team != NONE:
                routes.setdefault(team, []).append(Visit(task=task, start=start, replenish_before=bool(replenished)))
        service_of = self.search.teams["service"]
        return [Route(service=self.services[service_of[team]], visits=visits) for team, visits in routes.items()]

    def load(self, routes: Sequence[Route]) -> None:
        """Take over routes as they are, whatever their delays. Tasks that they do not serve are absent."""
        self.visits["team"] = NONE
        copies: Counter[int] = Counter()
        for team, route in enumerate(routes):
            self.search.teams["service"][team] = self.services.index(route.service)
            for visit in route.visits:
                node = self.first_node[visit.task] + copies[visit.task]
                self.visits["team"][node], self.visits["start"][node] = team, visit.start
                copies[visit.task] += 1
        self._rebuild(range(len(routes)), ())

    def evict(self, tasks: Collection[int]) -> None:
        self._rebuild(self.search.lists["team"][: self.status["teams"]].tolist(), tasks)

    def dismiss(self, service: str, rank: int) -> None:
        """Send home the service's team with the least work, or the next least, and so on. Its tasks become absent."""
        teams = self.search.teams
        busy = np.unique(self.visits["team"][self.visits["team"] != NONE]).tolist()
        own = [team for team in busy if self.services[teams["service"][team]] == service]
        leaving = sorted(own, key=lambda team: self.search.visits["work"][teams["head"][team]])[rank % len(own)]
        self._rebuild([team for team in busy if team != leaving], ())

    def _rebuild(self, teams: Collection[int], without: Collection[int]) -> None:
        nodes, search = self.nodes, self.search
        services = search.teams["service"][list(teams)].tolist()
        renumbered = np.full(len(search.teams) + 1, NONE)
        self.status["teams"] = self.status["absent"] = self.status["cost"] = 0
        renumbered[list(teams)] = [open_team(self.job, search, self.services[number], number) for number in services]
        nodes["given_team"] = np.where(np.isin(nodes["task"], list(without)), NONE, renumbered[self.visits["team"]])
        given = nodes["given_team"] != NONE
        starts = np.where(given, self.visits["start"], nodes["earliest"])
        first = np.array(list(self.first_node.values()))
        search.lists["order"][: len(first)] = first[np.argsort(starts[first], kind="stable")]
        self.visits[:] = 0
        self.visits["team"] = NONE
        usual = {field: nodes[field].copy() for field in ("earliest", "latest", "target")}
        nodes["earliest"][given] = nodes["latest"][given] = starts[given]
        nodes["target"], nodes["misses"] = NEVER, 1
        self._act(Action.LOAD)
        for field, values in usual.items():
            nodes[field] = values

    def settle(self) -> None:
        """Plan each task for its target. Those that still miss it become absent."""
        for _ in range(3):
            self._act(Action.SETTLE)
            missing = (self.visits["team"] != NONE) & (self.visits["delay"] > self.nodes["target"])
            if not missing.any():
                return
            self.evict(self.nodes["task"][missing].tolist())
        self._act(Action.SETTLE)

    def fill(self) -> None:
        """Place every absent task, the most urgent first, with a new team wherever one is needed."""
        absent = self.search.lists["absent"][: self.absent]
        absent[:] = absent[np.argsort(-(self.nodes["latest"] + self.nodes["earliest"])[absent], kind="stable")]
        self._act(Action.FILL)
        while self.absent:
            self.hire()
            self._act(Action.FILL)

    def hire(self) -> None:
        """Add a team for an absent task."""
        number = int(self.nodes["service"][self.search.lists["absent"][self.absent - 1]])
        open_team(self.job, self.search, self.services[number], number)

    def place_absent(self, effort: float, deadline: float) -> bool:
        """Search for room for the absent tasks; True once all are in."""
        until = self.status["effort"] + effort
        while self.absent and self.status["effort"] < until and time.monotonic() < deadline:
            self._act(Action.IMPROVE, min(until, self.status["effort"] + SLICE))
        return not self.absent

    def anneal(self, effort: float, hottest: float, coldest: float, deadline: float) -> None:
        stages = max(8, int(effort // SLICE))
        for temperature in np.geomspace(hottest, coldest, stages).tolist():
            if time.monotonic() < deadline:
                self._act(Action.IMPROVE, self.status["effort"] + effort / stages, temperature)

    def calm(self) -> None:
        self._act(Action.CALM)

    def snapshot(self) -> list[Records]:
        return [array.copy() for array in self._changing()]

    def restore(self, snapshot: list[Records]) -> None:
        random, effort = self.status["random"], self.status["effort"]
        for array, saved in zip(self._changing(), snapshot, strict=True):
            array[:] = saved
        self.status["random"], self.status["effort"] = random, effort

    def _changing(self) -> list[Records]:
        return [self.search.visits, self.search.ends, self.search.teams, self.search.lists, self.search.status]

    def _act(self, action: Action, until: float = 0, temperature: float = 0.0) -> None:
        act(self.search, int(action), int(until), temperature)
