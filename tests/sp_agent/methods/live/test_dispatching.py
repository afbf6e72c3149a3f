"""What an agent does with its handler's own events, between the operator's re-plans."""

from datetime import timedelta

import pytest

from apronplan_agent.methods.live import day as live_day
from apronplan_agent.methods.live.views import task_times_csv, team_page
from apronplan_agent.storage import team_links
from apronplan_coordinator.inputs.actuals_file import read_history
from apronplan_coordinator.inputs.recorded_day import read_recorded_day
from apronplan_shared.base.errors import InputError
from apronplan_shared.base.source import Source
from tests.support.live_airport import LiveAirport, at, minute_of
from tests.support.scenarios import day_of

TASKS = {
    "fuel": {"minutes": 20, "service": "fuel"},
    "push": {"minutes": 2, "service": "push", "after": ["fuel"], "ends_within": 0},
}
F0, F1, F2, F3 = ({"flight": f"F{number}", "task": "fuel"} for number in range(4))
TWO_WAVES = [(0, 22), (1, 23), (40, 62), (41, 63)]
"""Two trucks fuel F0 and F1 as they come, and then F2 and F3. No flight has a minute to spare."""


@pytest.fixture
def airport(tmp_path):
    opened = []

    def of(stays, travel=((0,),), **options):
        opened.append(LiveAirport(day_of(TASKS, stays, contract={"push": "k"}, travel=travel), tmp_path, **options))
        return opened[-1]

    yield of
    for own in opened:
        own.close()


def fuelling(day):
    return [work for _, work in sorted(day.work().items())]


def attention(day):
    return [(item.kind, item.flight) for item in day.view().attention]


def set_real_time(monkeypatch, minute):
    monkeypatch.setattr(live_day, "now", lambda: at(minute))


def test_a_day_that_is_loaded_again_does_not_ask_again_for_a_replan(airport):
    day = airport(TWO_WAVES)
    day.replan(25)
    day.tell("team_lost", 25, team="fuel-2")
    agent = day.agents["h"]
    assert agent.wanting_replan == {day.day}
    agent.wanting_replan.clear()
    agent.forget(day.day)
    assert (attention(day), agent.wanting_replan) == ([("delay", "F3")], set())


@pytest.mark.parametrize("sends_timings", [True, False])
def test_a_lost_team_hands_over_at_once_and_takes_work_again_when_it_is_back(airport, sends_timings):
    day = airport(TWO_WAVES, sends_timings=sends_timings)
    day.replan(25)
    day.tell("team_lost", 25, team="fuel-2")
    assert fuelling(day) == [("fuel-1", 0, 20), ("fuel-2", 1, 21), ("fuel-1", 40, 60), ("fuel-1", 60, 80)]
    assert (attention(day), day.agents["h"].wanting_replan) == ([("delay", "F3")], {day.day})
    day.tell("team_back", 45, team="fuel-2")
    assert fuelling(day)[2:] == [("fuel-1", 40, 60), ("fuel-2", 45, 65)]


def test_with_every_team_lost_the_tasks_are_unserved_until_that_is_withdrawn(airport):
    day = airport(TWO_WAVES)
    day.replan(25)
    events = [day.tell("team_lost", 25, team=team) for team in ("fuel-1", "fuel-2")]
    assert attention(day) == [("unserved", "F2"), ("unserved", "F3")]
    for event in events:
        day.withdraw(event)
    assert (attention(day), [work[1] for work in fuelling(day)]) == ([], [0, 1, 40, 41])
    assert [entry.withdrawn_by for entry in day.agents["h"].events.entries(day.day)] == ["desk", "desk"]


def test_a_tap_that_changes_nothing_asks_nothing_of_the_coordinator(airport):
    day = airport(TWO_WAVES)
    before = day.work()
    day.tell("task_started", 0, **F0)
    day.tell("task_ended", 20, **F0)
    assert (day.work(), day.agents["h"].wanting_replan) == (before, set())


def test_a_pin_holds_even_at_a_cost_and_across_a_replan_until_it_is_unpinned(airport):
    day = airport(TWO_WAVES)
    day.replan(25)
    for task in (F2, F3):
        day.tell("pinned", 25, team="fuel-2", **task)
    day.replan(30)
    assert fuelling(day)[2:] == [("fuel-2", 40, 60), ("fuel-2", 60, 80)]
    day.tell("unpinned", 30, **F3)
    assert fuelling(day)[2:] == [("fuel-2", 40, 60), ("fuel-1", 41, 61)]


@pytest.mark.parametrize(("in_block", "starts"), [(45, [45, 75]), (90, [90, 50])])
def test_a_team_on_its_way_is_turned_around_only_for_a_long_wait(airport, in_block, starts):
    # The truck leaves S0 at 30 for F1 at S1, which is 10 minutes away. F2 is at S0 from 45, and can wait until 100.
    day = airport([(0, 22, 0), (40, 62, 1), (45, 122, 0)], travel=[[0, 10], [10, 0]])
    day.news("F1", 35, estimated_in_block=at(in_block))
    day.replan(35)
    assert [work[1] for work in fuelling(day)[1:]] == starts


def test_taps_may_be_early_late_repeated_and_out_of_order(airport):
    day = airport(TWO_WAVES)
    day.tell("task_ended", 27, **F0)
    for minute in (-3, -3):
        day.tell("task_started", minute, **F0)
    assert fuelling(day)[0] == ("fuel-1", -3, 27)
    assert len(day.agents["h"].events.entries(day.day)) == 2
    day.withdraw(day.tell("task_ended", 38, **F0))
    assert fuelling(day)[0] == ("fuel-1", -3, 27)


@pytest.mark.parametrize(
    ("kind", "minute", "names", "message"),
    [
        ("task_ended", -140, F2, r"03:40\+00:00 is long before the in-block of F2"),
        ("task_ended", 1440, F2, "2026-06-02T06:00.* is long after the off-block"),
        ("task_ended", -20, F0, "would end at .*05:40.*, before its start at .*06:00"),
        ("team_lost", 365 * 1440, {"team": "fuel-1"}, "2027-06-01.* is outside this day"),
        ("team_back", 10, {"team": "fuel-1"}, "'fuel-1' was not lost"),
        ("pinned", 10, {"team": "fuel-2", **F0}, "F0/fuel began at"),
        ("pinned", 10, {"team": "fuel-9", **F2}, "'fuel-9' is not a team of yours"),
        ("task_started", 10, {"flight": "F0", "task": "push"}, "'push' is not a task of yours"),
    ],
)
def test_an_impossible_event_is_refused_with_its_value(airport, kind, minute, names, message):
    day = airport(TWO_WAVES)
    day.tell("task_started", 0, **F0)
    with pytest.raises(InputError, match=message):
        day.tell(kind, minute, **names)
    assert len(day.live().events) == 1


def test_on_the_real_clock_a_team_with_a_phone_is_waited_for_and_others_are_not(airport, monkeypatch):
    set_real_time(monkeypatch, -10)
    day = airport(TWO_WAVES)
    agent = day.agents["h"]
    agent.note_opened(agent.add_link(day.day, "fuel-1")[0])
    set_real_time(monkeypatch, 12)
    assert fuelling(day)[:2] == [("fuel-1", 12, 32), ("fuel-2", 1, 21)]
    assert attention(day) == [("delay", "F0"), ("no_report", "F0")]
    with pytest.raises(InputError, match="is in the future"):
        day.tell("task_started", 60, **F0)

    # The phone was offline, and its tap arrives with its own time. The task then runs over.
    day.tell("task_started", 2, team="fuel-1", **F0)
    for minute in range(13, 46):
        set_real_time(monkeypatch, minute)
        day.live()
    assert fuelling(day) == [("fuel-1", 2, 46), ("fuel-2", 1, 21), ("fuel-2", 40, 60), ("fuel-1", 46, 66)]
    page = team_page(day.live(), "fuel-1", 0, None)
    assert [(task.flight, task.started, minute_of(task.start)) for task in page.tasks] == [
        ("F0", True, 2),
        ("F3", False, 46),
    ]


def test_a_day_that_is_over_stays_worked(airport, monkeypatch):
    day = airport(TWO_WAVES)
    for minute in (70, 2000):
        set_real_time(monkeypatch, minute)
        assert {task.state for task in day.view().tasks} == {"finished"}


def test_a_late_tap_gives_the_task_back_to_the_team_that_did_it(airport):
    day = airport([(0, 22), (1, 23), (40, 62)])
    day.replan(25)
    planned = fuelling(day)[2][0]
    other = ({"fuel-1", "fuel-2"} - {planned}).pop()
    day.tell("pinned", 25, team=other, **F2)
    day.tell("task_started", 41, team=planned, **F2)
    assert fuelling(day)[2] == (planned, 41, 61)


def test_a_link_opens_nothing_on_the_next_day(airport, monkeypatch):
    day = airport(TWO_WAVES)
    agent = day.agents["h"]
    for module in ("apronplan_agent.worker.live_days", team_links.__name__):
        monkeypatch.setattr(f"{module}.now", lambda: at(0))
    link, secret = agent.add_link(day.day, "fuel-1")
    assert agent.links.with_secret(secret) == link
    monkeypatch.setattr(team_links, "now", lambda: at(0) + timedelta(days=1))
    assert agent.links.with_secret(secret) is None


def test_calibrate_and_replay_read_the_exported_task_times(airport, tmp_path):
    day = airport(TWO_WAVES)
    for kind, minute, task in (("task_started", 2, F0), ("task_started", 3, F1), ("task_ended", 32, F0)):
        day.tell(kind, minute, **task)
    (path := tmp_path / "task-times.csv").write_text(task_times_csv(day.live()))
    planning_day, actuals = day.versions[0].day, Source("actuals.csv", b"id,actual_in_block\nF0,2026-06-01 06:00\n")
    assert [(task.index, ratio) for task, ratio in read_history(path, planning_day).durations] == [(0, 1.5)]
    assert read_recorded_day(planning_day, actuals, Source.at(path)).task_minutes == {0: 30}
