"""What a re-plan keeps of the past, and whom it blames, with all parties in one process."""

from datetime import timedelta

import pytest

from apronplan_agent.model.events import Event
from apronplan_coordinator.live.predictions import finished_version, predictions
from apronplan_coordinator.live.progress import next_scenario
from apronplan_coordinator.live.updates import Update, news_by_flight
from apronplan_coordinator.schemas.runs import RunOptions
from apronplan_shared.base.clock import epoch_minute
from apronplan_shared.base.errors import InputError
from apronplan_shared.model.build_day import build_day
from apronplan_shared.validation.scenario_checks import parse_scenario
from benchmarks.in_process import InProcessApron
from tests.support.scenarios import OPENS, day_of

TASKS = {
    "deboard": {"minutes": 5, "on_arrival": True},
    "fuel": {"minutes": 20, "service": "fuel", "after": ["deboard"]},
    "board": {"minutes": 5, "after": ["fuel"], "ends_within": 3},
    "push": {"minutes": 2, "service": "push", "after": ["board"], "ends_within": 0},
}


def at(minute):
    return OPENS + timedelta(minutes=minute)


class Day:
    """F0 is in from minute 0 to 32, and F1 from 60 to 92. Each is fuelled 5 minutes after it comes, by one truck."""

    def __init__(self):
        day = day_of(TASKS, [(0, 32), (60, 92)], contract={"push": "k"}, travel=[[0, 0], [0, 0]])
        self.original, self.updates, self.apron = day.scenario, [], InProcessApron(day, RunOptions())
        self.apron.plan()
        self.result = self.apron.published

    def replan(self, now, flight="F0", issued=None, events=(), **fields):
        if fields:
            self.updates.append(Update(flight=flight, issued=at(now if issued is None else issued), **fields))
        before, minute = (self.apron.day, self.result), epoch_minute(at(now))
        scenario = next_scenario(self.original, news_by_flight(self.updates), *before, minute)
        self.apron = self.apron.replanned(
            build_day(parse_scenario(scenario.model_dump(exclude={"history"}))), minute, events
        )
        self.result = finished_version(self.apron.day, self.apron.published, *before)
        return self

    def tasks(self, flight="F0"):
        day = self.apron.day
        return {
            task.name: ((day.moment(self.result.starts[task.index]) - OPENS) // timedelta(minutes=1), task.stand)
            for task in day.tasks
            if day.flight_of(task).id == flight and task.mode
        }

    def prediction(self, flight="F0"):
        return next((p for p in predictions(self.apron.day, self.result) if p.flight == flight), None)


@pytest.fixture
def day(kernels):
    return Day()


def test_a_reinstated_flight_is_served_from_now_and_its_handler_is_not_blamed(day):
    assert day.replan(-60, cancelled=True).tasks() == {}
    assert day.replan(30, cancelled=False).tasks() == {
        "deboard": (30, 0),
        "fuel": (35, 0),
        "board": (55, 0),
        "push": (60, 0),
    }
    assert [(delay.code, delay.minutes) for delay in day.prediction().delays] == [("96", 30)]
    assert day.replan(50, stand="S1").prediction().delay_code == "96"


def test_a_cancellation_that_no_version_saw_still_delays_the_work(day):
    day.updates.append(Update(flight="F0", issued=at(-60), cancelled=True))
    assert day.replan(30, cancelled=False).tasks()["deboard"] == (30, 0)
    assert day.replan(40).tasks()["deboard"] == (30, 0)


def test_a_flight_cancelled_in_mid_turn_keeps_its_started_work(day):
    done = {"deboard": (0, 0), "fuel": (5, 0)}
    assert (day.replan(10, cancelled=True).tasks(), day.prediction()) == (done, None)
    assert day.replan(30).tasks() == done
    assert day.replan(40, cancelled=False).tasks() == done | {"board": (40, 0), "push": (45, 0)}


def test_no_team_is_sent_to_an_aircraft_that_has_left(day):
    done = {"deboard": (0, 0), "fuel": (5, 0)}
    assert day.replan(24, actual_off_block=at(23)).tasks() == done
    assert (day.prediction().actual_off_block, day.prediction().departure_delay) == (at(23), 0)
    assert [(a.flight, a.task) for a in day.apron.live["k"].plan.assignments] == [("F1", "push")]
    assert day.replan(30, stand="S0").tasks() == done
    assert day.replan(40, clear=["actual_off_block"]).tasks() == done | {"board": (40, 0), "push": (45, 0)}


def test_an_actual_off_block_takes_effect_once_its_time_has_come(day):
    assert "push" in day.replan(20, actual_off_block=at(27)).tasks()
    assert day.replan(28).tasks() == {"deboard": (0, 0), "fuel": (5, 0), "board": (25, 0)}


def test_an_actual_off_block_after_all_the_work_changes_nothing(day):
    planned = day.tasks()
    assert day.replan(35, actual_off_block=at(33)).tasks() == planned
    assert len(day.apron.day.tasks) == 8


def test_a_flight_may_have_left_before_any_version_expected_it(day):
    day.replan(-10, estimated_in_block=at(200))
    assert day.replan(40, actual_in_block=at(0), actual_off_block=at(35)).tasks().keys() <= {"deboard"}


def test_a_cancellation_issued_before_the_in_block_leaves_no_work(day):
    assert day.replan(10, issued=-30, cancelled=True).tasks() == {}


def test_a_stand_change_in_mid_turn_moves_only_the_work_to_come(day):
    assert day.replan(10, stand="S1").tasks() == {"deboard": (0, 0), "fuel": (5, 0), "board": (25, 1), "push": (30, 1)}


def test_a_stand_that_comes_with_the_in_block_holds_for_all_the_work(day):
    assert {stand for _, stand in day.replan(2, stand="S1", actual_in_block=at(0)).tasks().values()} == {1}


def test_a_later_departure_leaves_a_boarding_that_has_begun(day):
    tasks = day.replan(27, estimated_off_block=at(70)).tasks()
    assert (tasks["board"], tasks["push"]) == ((25, 0), (68, 0))
    assert (day.prediction().departure_delay, day.prediction().delay_code, day.prediction().tobt) == (38, "99", at(70))


def test_work_that_can_wait_for_a_slot_gives_way(day):
    # F0 now comes 2 minutes before F1. Its slot at 130 lets it stay until 120, so F1 is fuelled first.
    day.replan(-10, estimated_in_block=at(58), ctot=at(130))
    assert (day.tasks("F1")["fuel"][0], day.tasks()["fuel"][0] >= 85) == (65, True)
    assert (day.prediction("F1").departure_delay, day.prediction().departure_delay) == (0, 88)
    assert [(delay.code, delay.minutes) for delay in day.prediction().delays] == [("93", 58), ("81", 30)]


def test_a_tobt_moves_only_by_five_minutes_or_more(day):
    tobts = [day.replan(-30 + late, estimated_in_block=at(late)).prediction().tobt for late in (10, 13, 14, 15, 12)]
    assert tobts == [at(40), at(40), at(40), at(45), at(45)]


def test_a_flight_without_a_team_never_looks_on_time(day):
    day.original = day.original.model_copy(update={"delay_codes": {"fuel": "34"}})
    flight = day.replan(30, events=[Event(kind="team_lost", team="fuel-1", time=at(30))]).prediction("F1")
    assert (flight.unserved, flight.tobt, flight.delay_code, flight.departure_delay) == (["fuel"], None, "34", 720)
    assert [own.on_time for own in day.result.verdict.flights] == [1, 0]
    assert day.result.verdict.figures.on_time.mean == 0.5


def test_a_delay_code_must_be_on_the_standard_list(day):
    assert parse_scenario(day.original.model_dump(exclude={"history"}) | {"delay_codes": {"fuel": 9}}).delay_codes == {
        "fuel": "09"
    }
    with pytest.raises(InputError, match="fuel: '74' is not allowed"):
        parse_scenario(day.original.model_dump(exclude={"history"}) | {"delay_codes": {"fuel": "74"}})
