"""Mixes news, events, pins, withdrawals, restarts and re-plans on one day, and checks what must always hold."""

import random
import tempfile
from itertools import combinations
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from apronplan_agent.model.workforce import Workforce
from apronplan_coordinator.live.predictions import predictions
from apronplan_shared.base.errors import InputError
from apronplan_shared.model.retiming import broken_order
from tests.support.live_airport import LiveAirport, at, minute_of
from tests.support.scenarios import day_of

TASKS = {
    "deboard": {"minutes": 4, "on_arrival": True},
    "unload": {"minutes": 8, "service": "bags", "on_arrival": True},
    "load": {"minutes": 8, "service": "bags", "after": ["unload"], "teams": 2},
    "water": {"minutes": 5, "service": "water", "load": 1},
    "toilet": {"minutes": 5, "service": "toilet"},
    "fuel": {"minutes": 12, "service": "fuel", "after": ["deboard"]},
    "push": {"minutes": 2, "service": "push", "after": ["load", "water", "toilet", "fuel"], "ends_within": 0},
}
WATER = {"services": {"water": {"capacity": 2, "replenish_minutes": 6}}}
SHIFTS = {"shifts": {"length_minutes": 240, "break_minutes": 15, "break_by_minutes": 90}}
FLIGHTS = 6
some = st.integers(0, 1000)
NEWS = ("late", "stand", "cancel", "etd", "left")


class LiveDayMachine(RuleBasedStateMachine):
    """Handler h's live day is examined. Handler k fuels, and in some days it services the toilets too."""

    airport = None

    @initialize(seed=st.integers(0, 7), sends_timings=st.booleans())
    def plan(self, seed, sends_timings):
        chance, self.folder = random.Random(seed), tempfile.TemporaryDirectory()
        stays = [(start, start + 35, n % 3) for n, start in enumerate(sorted(chance.sample(range(100), FLIGHTS)))]
        contract = {"fuel": "k", "toilet": "hk"[seed % 2]}
        travel = [[0, 2, 3], [2, 0, 2], [3, 2, 0]]
        day = day_of(TASKS, stays, exclusive=[["water", "toilet"]], contract=contract, travel=travel)
        workforces = {"h": Workforce.model_validate(WATER | (SHIFTS if seed % 4 > 1 else {}))}
        self.airport = LiveAirport(day, Path(self.folder.name), workforces, sends_timings=sends_timings)
        self.now, self.finished = -15, {}

    def teardown(self):
        if self.airport:
            self.airport.close()
            self.folder.cleanup()

    def pick(self, items, number):
        return items[number % len(items)] if items else None

    def try_to_tell(self, kind, minute, **names):
        try:
            return self.airport.tell(kind, minute, **names)
        except InputError:
            return None

    @rule(flight=st.integers(0, FLIGHTS - 1), kind=st.sampled_from(NEWS), size=some)
    def news(self, flight, kind, size):
        planned = self.airport.original.flights[flight]
        fields = {
            "late": {"estimated_in_block": at(minute_of(planned.in_block) + size % 60 - 10)},
            "stand": {"stand": f"S{size % 3}"},
            # One flight always operates, because a day needs one.
            "cancel": {"cancelled": bool(flight and size % 3)},
            "etd": {"estimated_off_block": at(minute_of(planned.off_block) + size % 40)},
            "left": {"actual_off_block": at(self.now)},
        }
        self.airport.news(planned.id, self.now, **fields[kind])
        self.replan(size % 3)

    @rule(minutes=st.integers(0, 25))
    def replan(self, minutes):
        self.now += minutes
        self.airport.replan(self.now)
        version = self.airport.versions[-1]
        assert list(broken_order(version.day, version.published.starts)) == []
        shown = {(p.flight, service) for p in predictions(version.day, version.published) for service in p.unserved}
        operating = {p.flight for p in predictions(version.day, version.published)}
        unserved = {(t.flight, t.service) for t in self.airport.view().tasks if t.state == "unserved"}
        assert {own for own in unserved if own[0] in operating} <= shown

    @precondition(lambda self: self.airport.updates)
    @rule(number=some)
    def withdraw_news(self, number):
        self.airport.updates.remove(self.pick(self.airport.updates, number))
        self.replan(0)

    @precondition(lambda self: len(self.airport.versions) > 1)
    @rule()
    def withdraw_version(self):
        self.airport.versions.pop()
        replan = self.airport.versions[-1].options.replan
        self.now = max([-15, *self.tapped(), *([replan.now - int(at(0).timestamp()) // 60] if replan else [])])
        self.replan(0)

    def tapped(self):
        return [minute_of(event.time) for event in self.airport.live().events if event.kind.startswith("task_")]

    @rule(number=some, lag=st.integers(-2, 8))
    def tap(self, number, lag):
        """A team reports its present task, as its phone would let it."""
        view = self.airport.view()
        team = self.pick(view.teams, number).name
        own = [task for task in view.tasks if team in task.teams]
        task = next((t for t in own if not t.end_reported and (t.start_reported or t.state != "finished")), None)
        if task is None:
            return
        kind, planned = ("task_ended", task.end) if task.start_reported else ("task_started", task.start)
        minute = max(self.now, minute_of(planned) + lag)
        later = [minute_of(t.start) for t in own if t.start_reported and t.start > task.start]
        if self.try_to_tell(kind, min([minute, *later]), flight=task.flight, task=task.task, team=team):
            self.now = minute
            if task.start_reported and not later:
                key = task.flight, task.task
                self.finished[key] = self.airport.work()[key]
                assert self.finished[key][-1] == minute

    @rule(number=some)
    def open_phone(self, number):
        agent, team = self.airport.agents["h"], self.pick(self.airport.view().teams, number).name
        agent.note_opened(agent.add_link(self.airport.day, team)[0])

    @rule(number=some, ahead=st.sampled_from([0, 0, 20, -10]))
    def lose_or_regain_team(self, number, ahead):
        team = self.pick(self.airport.view().teams, number)
        kind = "team_back" if team.lost_from and not team.back_at else "team_lost"
        self.try_to_tell(kind, self.now + ahead, team=team.name)

    @rule(number=some, other=some)
    def pin_or_unpin(self, number, other):
        view = self.airport.view()
        if (
            task := self.pick([task for task in view.tasks if task.state in ("planned", "on_the_way")], number)
        ) is None:
            return
        names = {"flight": task.flight, "task": task.task}
        team = self.pick([team for team in view.teams if task.service in team.services], other)
        if task.pinned_to:
            self.airport.tell("unpinned", self.now, **names)
        elif self.try_to_tell("pinned", self.now, team=team.name, **names) and not any(t.lost_from for t in view.teams):
            assert team.name in self.airport.work()[task.flight, task.task]

    @rule(number=some, kind=st.sampled_from(["task_started", "task_ended", "team_lost", "pinned"]))
    def make_a_mistake_and_withdraw_it(self, number, kind):
        view, before = self.airport.view(), self.airport.live().reports
        task = self.pick([task for task in view.tasks if task.teams and not task.end_reported], number)
        if task is None:
            return
        names = {} if kind == "team_lost" else {"flight": task.flight, "task": task.task}
        names |= {} if kind.startswith("task_") else {"team": task.teams[0]}
        event = self.try_to_tell(kind, self.now, **names)
        if event in {entry.id for entry in self.airport.agents["h"].events.entries(self.airport.day)}:
            self.airport.withdraw(event)
        assert self.airport.live().reports == before

    @rule()
    def restart(self):
        before = self.airport.live()
        self.airport.restart()
        after = self.airport.live()
        assert (after.reports, after.plan.now) == (before.reports, before.plan.now)
        begun = [{a for a in day.plan.assignments if a.teams and a.end < day.plan.now} for day in (before, after)]
        assert begun[0] == begun[1]

    @invariant()
    def finished_work_never_changes(self):
        work = self.airport.work()
        assert {key: work.get(key) for key in self.finished} == self.finished

    @invariant()
    def no_team_is_in_two_places(self):
        view = self.airport.view()
        for team in view.teams:
            steps = [*(task for task in view.tasks if team.name in task.teams), *team.pauses]
            for one, other in combinations(steps, 2):
                assert max(one.start, other.start) >= min(one.end, other.end), (team.name, one, other)

    @invariant()
    def every_task_is_served_or_shown_as_unserved(self):
        view, day = self.airport.view(), self.airport.versions[-1].day
        tasks = {(task.flight, task.task): task for task in view.tasks}
        flagged = {item.flight for item in view.attention if item.kind == "unserved"}
        lost = {team.name: (team.lost_from, team.back_at) for team in view.teams if team.lost_from}
        for needed in day.handlers["h"]:
            task = tasks[day.flight_of(needed).id, needed.name]
            if not (task.start_reported or task.end_reported):
                assert len(task.teams) == needed.teams or (task.state == "unserved" and task.flight in flagged)
            if task.start >= view.now and not (task.start_reported or task.end_reported):
                away = (lost[team] for team in task.teams if team in lost)
                assert all(task.start < since or (back and back <= task.start) for since, back in away)


TestLiveDay = LiveDayMachine.TestCase
TestLiveDay.settings = settings(max_examples=20, stateful_step_count=20)
