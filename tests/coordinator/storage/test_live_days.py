"""The updates, settings and automatic re-plans of a live day in the database."""

from datetime import timedelta

import pytest

from apronplan_coordinator.execution import auto_replan
from apronplan_coordinator.live.feeds.typeb import read_typeb_reports
from apronplan_coordinator.live.updates import Update
from apronplan_coordinator.schemas.live import LiveSettings
from apronplan_coordinator.schemas.rounds import Round
from apronplan_coordinator.schemas.runs import RunOptions
from apronplan_coordinator.storage import live_days, runs
from apronplan_coordinator.storage.lease import Lease
from apronplan_coordinator.storage.live_days import LiveStore
from apronplan_shared.base.errors import InputError
from apronplan_shared.messages import Verdict
from apronplan_shared.model.kpis import apron_figures
from tests.support.scenarios import OPENS
from tests.support.storage import DAY, later


def test_updates_are_stored_once_and_all_or_none(store, run):
    news, late = (
        LiveStore(store).news,
        Update(flight="F0", issued=OPENS, estimated_in_block=OPENS + timedelta(minutes=5)),
    )
    assert [(a.new, a.repeated) for a in (news.add_updates([run], [late, late]), news.add_updates([run], [late]))] == [
        (1, 1),
        (0, 1),
    ]
    with pytest.raises(InputError, match="flight F0, stand"):
        news.add_updates(
            [run], [Update(flight="F9", issued=OPENS, cancelled=True), Update(flight="F0", issued=OPENS, stand="X")]
        )
    assert [entry.update for entry in news.entries(run)] == [late]


def test_an_update_has_the_id_that_release_0_1_0_gave_it():
    times = {"in_block": "2026-06-01T09:00+02:00", "off_block": "2026-06-01T10:00+02:00"}
    extra = {"airline": "A", "aircraft_type": "T", "stand": "S", **times}
    update = Update(flight="F0", issued="2026-06-01T08:00+02:00", stand="A", extra=extra)
    assert update.id == "6fb5bcf1b79ba6bbcd0826a58e9087ca654f938cdbde92e428bad2112d582ec5"


def finish_open_run(store, state="done"):
    lease = Lease.take(store, 10)
    if state == "done":
        verdict = Verdict(settled=True, robust=True, figures=apron_figures([], [[0]] * 4), flights=[], failed=[])
        plan = Round(number=1, starts=[0], tardiness=0, solves=[], caps=[], contested=False, verdict=verdict, seconds=0)
        lease.add_round(plan)
        lease.publish(plan)
    lease.end(state, "Ended")


def plan_of_the_day(store, days_later=0):
    (flight,), shift = DAY.scenario.flights, timedelta(days=days_later)
    daily = {"in_block": flight.in_block + shift, "off_block": flight.off_block + shift, "arrival_flight": "XY1"}
    scenario = DAY.scenario.model_copy(update={"flights": [flight.model_copy(update=daily)], "code": "LHR"})
    run = store.add_run(store.add_scenario(scenario).id, RunOptions())
    finish_open_run(store)
    LiveStore(store).change_settings(run, LiveSettings(plan_of_the_day=True, auto_replan=True, clock="news"))
    return run


def estimate(minutes):
    return Update(
        flight="F0", issued=OPENS + timedelta(seconds=minutes), estimated_in_block=OPENS + timedelta(minutes=minutes)
    )


def test_two_coordinators_make_one_version_of_a_burst_and_lose_no_news(store, monkeypatch):
    later(monkeypatch, auto_replan, seconds=1)
    run, live = plan_of_the_day(store), LiveStore(store)

    def planned_minutes_late():
        for _ in range(2):
            auto_replan.AutoReplanner(LiveStore(store)).start_due_replans()
        flights = (store.day(version.planned_scenario).scenario.flights[0] for version in store.versions(run.id))
        return [(flight.expected_in_block - OPENS) // timedelta(minutes=1) for flight in flights]

    assert planned_minutes_late() == [0]
    for minutes in (1, 2, 3):
        live.news.add_updates([run], [estimate(minutes)])
    assert planned_minutes_late() == [0, 3]
    live.news.add_updates([run], [estimate(4)])
    assert planned_minutes_late() == [0, 3]
    finish_open_run(store)
    assert planned_minutes_late() == [0, 3, 4]

    later(monkeypatch, live_days, minutes=1)
    for versions in (4, 5, 5):
        finish_open_run(store, "failed")
        assert len(planned_minutes_late()) == versions


def test_news_without_a_run_goes_to_the_plan_that_has_its_flight(store):
    replaced, first, second = plan_of_the_day(store), plan_of_the_day(store), plan_of_the_day(store, days_later=1)
    live = LiveStore(store)
    days = live.days_named_today()
    assert {run.id for run in days} == {first.id, second.id}
    live.news.add_updates(days, [estimate(5)])
    text = "MVT\nXY1/02.GABCD.LHR\nEB0620"
    live.news.add_reports(days, read_typeb_reports(text, DAY.scenario, OPENS.date()), text)
    estimates = [
        [e.update.estimated_in_block - OPENS for e in live.news.entries(run)] for run in (replaced, first, second)
    ]
    assert estimates == [[], [timedelta(minutes=5)], [timedelta(days=1, minutes=20)]]


def test_a_view_does_not_count_news_as_planned_by_a_version_that_it_does_not_list(store, monkeypatch):
    run, live = plan_of_the_day(store), LiveStore(store)
    live.news.add_updates([run], [estimate(5)])
    read_earlier = live.state(run)
    live.replan(run, None)
    monkeypatch.setattr(live, "state", lambda _: read_earlier)
    monkeypatch.setattr(live_days, "predictions", lambda *_: [])
    view = live.view(run, None)
    assert (len(view.versions), view.unplanned_updates) == (1, 1)


def test_automatic_replans_leave_room_for_a_persons_run(store, monkeypatch):
    later(monkeypatch, auto_replan, seconds=1)
    monkeypatch.setattr(runs, "MOST_OPEN_RUNS", 2)
    days, live = [plan_of_the_day(store, days_later) for days_later in (0, 1)], LiveStore(store)
    for day in days:
        live.request_replan(day)
    auto_replan.AutoReplanner(live).start_due_replans()
    assert sorted(len(store.versions(day.id)) for day in days) == [1, 2]
    assert len(live.awaiting_replan()) == 1
    assert store.add_run(days[0].scenario, RunOptions()).state == "queued"
