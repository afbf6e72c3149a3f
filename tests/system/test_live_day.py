"""A day under way, through the real services."""

from datetime import UTC, datetime, timedelta

import pytest

from apronplan import AgentClient, InputError, read_scenario
from tests.support.deployment import Deployment, until
from tests.support.places import EXAMPLE
from tests.support.timetables import aidx, aidx_leg


def at(clock):
    return datetime.fromisoformat(f"2026-06-01T{clock}+02:00")


@pytest.fixture(scope="module")
def deployment(tmp_path_factory, kernels):
    with Deployment(tmp_path_factory.mktemp("live")) as started:
        started.start_agents(EXAMPLE)
        yield started


@pytest.fixture
def day(deployment):
    scenario = read_scenario(EXAMPLE)
    flights = [flight.model_copy(update={"arrival_flight": f"XA{flight.id[2:]}"}) for flight in scenario.flights[:14]]
    stored = deployment.client.add_scenario(scenario.model_copy(update={"flights": flights}))
    return deployment.client.wait(deployment.client.start_run(stored.id).id).id


def replanned(deployment, day, clock):
    version = deployment.client.wait(deployment.client.replan(day, now=at(clock)).id)
    assert version.state == "done", version.stage
    for handler in deployment.agents:
        assert {(d.flight, d.task, d.start) for d in deployment.handler_plan(handler, version.id).duties} == {
            (t.flight, t.task, t.start) for t in deployment.client.schedule(version.id).tasks if t.handler == handler
        }
    return version.id


def test_updates_become_a_new_version_with_predictions_and_differences(deployment, day):
    client, morning = deployment.client, deployment.client.schedule(day)
    extra = {
        "airline": "Alba",
        "aircraft_type": "320",
        "stand": "P1-1",
        "in_block": at("11:00"),
        "off_block": at("12:00"),
    }
    news = [
        {"flight": "AL117", "issued": at("08:10"), "estimated_in_block": at("09:40")},
        {"flight": "AL117", "issued": at("08:00"), "estimated_in_block": at("09:10")},
        {"flight": "AL119", "issued": at("08:00"), "cancelled": True},
        {"flight": "BR121", "issued": at("08:00"), "stand": "P1-6"},
        {"flight": "AL900", "issued": at("08:00"), "extra": extra},
    ]
    assert [(taken.new, taken.repeated) for taken in (client.post_updates(day, news) for _ in "12")] == [(5, 0), (0, 5)]
    assert (client.live(day).shown, client.live(day).unplanned_updates) == (1, 5)
    version = replanned(deployment, day, "08:15")

    live = client.live(day)
    flights = {flight.flight: flight for flight in live.flights}
    assert (live.shown, live.unplanned_updates, "AL119" in flights, flights["BR121"].stand) == (2, 0, False, "P1-6")
    late = flights["AL117"]
    assert (late.in_block, late.in_block_is, late.delay_code) == (at("09:40"), "estimated", "93")
    assert at("10:10") < late.ready_median <= late.ready_p90 < at("10:40")
    assert flights["AL900"].delay_code is None
    assert {change.start for change in live.differences if change.flight == "AL119"} == {None}
    assert {change.start_before for change in live.differences if change.flight == "AL900"} == {None}
    assert min(change.start_before or change.start for change in live.differences) >= at("08:15")

    own = deployment.handler_plan("fuel", version)
    assert (own.version, own.day, own.now, {change.task for change in own.changes}) == (
        2,
        day,
        at("08:15"),
        {"fuelling"},
    )
    assert {"AL117", "AL119", "AL900"} <= {change.flight for change in own.changes}
    assert client.schedule(day) == morning
    assert client.live(day, version=1).differences == []
    with pytest.raises(InputError, match="before the `now` of version 2"):
        client.replan(day, now=at("08:00"))


def test_an_aidx_message_is_an_update(deployment, day):
    message = aidx(aidx_leg(117, "LIS", "MAD", {"ONB_SCT": "07:00", "ONB_ACT": "07:12"}), aidx_leg(5, "LIS", "MAD", {}))
    taken = deployment.client.post_aidx(day, message.encode())
    assert (taken.new, len(taken.ignored)) == (1, 1)
    replanned(deployment, day, "09:00")
    (flight,) = (flight for flight in deployment.client.live(day).flights if flight.flight == "AL117")
    assert (flight.in_block, flight.in_block_is) == (at("09:12"), "actual")


def test_what_a_handler_tells_its_agent_takes_effect_at_the_next_replan(deployment, day):
    duties = sorted(deployment.handler_plan("fuel", day).duties, key=lambda duty: duty.start)
    slow = duties[0]
    lost = next(duty.team for duty in reversed(duties) if duty.team != slow.team)
    ended = slow.end + timedelta(minutes=30)
    with AgentClient(deployment.agents["fuel"].url, deployment.agent_token) as agent:
        with pytest.raises(InputError, match="'fuel-99' is not a team of yours"):
            agent.tell(day, [{"kind": "team_lost", "team": "fuel-99", "time": slow.start}])
        agent.tell(day, [{"kind": "team_lost", "team": lost, "time": ended}])
        agent.tell(day, [{"kind": "task_ended", "flight": slow.flight, "task": slow.task, "time": ended}])
    version = replanned(deployment, day, f"{ended:%H:%M}")
    after = deployment.handler_plan("fuel", version).duties
    assert len(after) == len(duties)
    assert [duty for duty in after if duty.team == lost and duty.start >= ended] == []
    (flight,) = (flight for flight in deployment.client.live(day).flights if flight.flight == slow.flight)
    assert (flight.delay_code, flight.ready_median > ended) == ("36", True)


def test_a_mistaken_update_or_version_is_withdrawn_and_audited(deployment, day):
    client, morning = deployment.client, deployment.client.live(day).flights
    with pytest.raises(InputError, match=r"2026-06-02T07:00.* is outside this day"):
        client.replan(day, now=at("07:00") + timedelta(days=1))
    mistake = {"flight": "AL117", "issued": at("07:00"), "cancelled": True}
    client.post_updates(day, [mistake])
    replanned(deployment, day, "11:00")
    (entry,) = deployment.request("GET", f"/v1/runs/{day}/news").json()
    for path in (f"updates/{entry['id']}", "versions/2"):
        assert deployment.request("DELETE", f"/v1/runs/{day}/{path}").status_code == 204
    assert client.post_updates(day, [mistake]).repeated == 1
    assert (client.live(day).shown, client.live(day).flights) == (1, morning)
    replanned(deployment, day, "07:10")
    live = client.live(day)
    assert ([v.withdrawn for v in live.versions], live.differences, live.unplanned_updates) == (
        [False, True, False],
        [],
        0,
    )
    actions = [entry["action"] for entry in deployment.request("GET", "/v1/audit?limit=4").json()]
    assert actions[2:] == ["version.withdrawn", "update.withdrawn"]


def test_the_plan_of_the_day_follows_a_feed_by_itself_even_across_a_restart(deployment, day):
    client, today = deployment.client, "/v1/runs/today"
    feed = deployment.request("POST", "/v1/credentials", json={"role": "feed", "name": "SITA"}).json()["token"]
    settings = {"plan_of_the_day": True, "auto_replan": True, "clock": "news"}
    assert deployment.request("PATCH", f"/v1/runs/{day}/live/settings", json=settings).is_success
    refused = [("GET", "live"), ("GET", "updates"), ("POST", "replans"), ("DELETE", "versions/2")]
    assert {deployment.request(method, f"{today}/{path}", feed).status_code for method, path in refused} == {403}

    def send(flight, times):
        message = f"MVT\n{flight}/01.ECABC.MAD\n{times}"
        assert deployment.request("POST", f"{today}/updates/typeb", feed, content=message).is_success

    def caught_up():
        live = client.live("today")
        return live if not live.unplanned_updates and live.versions[-1].state == "done" else None

    for minute in range(20):
        send("XA117", f"EB07{minute:02}")
    send("XA999", "EB0700")
    live = until(caught_up)
    assert len(live.versions) < 12
    assert [item.kind for item in live.attention if not item.flights] == ["unused_messages"]
    assert "XA999 of 2026-06-01 is no arrival" in deployment.request("GET", f"{today}/unused-messages").text

    send("XA117", "AA0715/0722")
    deployment.coordinator.kill()
    deployment.coordinator.start().wait_until_up()
    live = until(caught_up)
    (flight,) = (flight for flight in live.flights if flight.flight == "AL117")
    assert (flight.in_block, flight.in_block_is, live.versions[-1].now) == (at("09:22"), "actual", at("09:22"))
    assert f"{flight.tobt.isoformat()},,93," in deployment.request("GET", f"{today}/tobt.csv").text
    tobt = f'TimeType="TAR">{flight.tobt.astimezone(UTC):%Y-%m-%dT%H:%M}'
    assert tobt in deployment.request("GET", f"{today}/tobt.xml").text

    client.post_typeb("today", "MVT\nAL117/01.ECABC.MAD\nAD0811/0820 EA0930 LIS")
    _, row = deployment.request("GET", f"{today}/history.csv").text.splitlines()
    assert row.split(",")[2:5:2] == [at("09:22").isoformat(), at("10:11").isoformat()]
    (plan,) = deployment.request("GET", "/v1/plans-of-the-day").json()
    assert plan["day"] == day


def test_an_agent_dispatches_without_the_coordinator_and_catches_up(deployment):
    client, scenario = deployment.client, read_scenario(EXAMPLE)
    stored = client.add_scenario(scenario.model_copy(update={"flights": scenario.flights[:8]}))
    day = client.wait(client.start_run(stored.id, method="paper").id).id
    settings = {"plan_of_the_day": True, "auto_replan": True, "clock": "news"}
    deployment.request("PATCH", f"/v1/runs/{day}/live/settings", json=settings).raise_for_status()

    def fuel(method, path, **options):
        return deployment.ask_agent("fuel", method, f"/v1/plans/today/{path}", **options)

    def unserved():
        return {service for flight in client.live(day).flights for service in flight.unserved}

    until(lambda: fuel("GET", "live").json().get("day") == day)
    deployment.coordinator.kill()
    lost = [
        {"kind": "team_lost", "team": t["name"], "time": "2026-06-01T05:00+02:00"}
        for t in fuel("GET", "live").json()["teams"]
    ]
    assert fuel("POST", "events", json=lost).status_code == 204
    assert {task["state"] for task in fuel("GET", "live").json()["tasks"]} == {"unserved"}
    until(lambda: fuel("GET", "live").json()["attention"][0]["kind"] == "coordinator_unreachable")

    deployment.coordinator.start().wait_until_up()
    until(lambda: unserved() == {"fuel"})
    for entry in fuel("GET", "event-log").json():
        assert fuel("DELETE", f"events/{entry['id']}").status_code == 204
    until(lambda: not unserved())
    assert fuel("GET", "events").json() == []
    assert deployment.ask_agent("fuel", "GET", "/v1/audit?limit=1").json()[0]["action"] == "event.withdrawn"


@pytest.mark.parametrize("automatic", [True, False])
def test_only_on_an_automatic_day_do_the_teams_get_news_while_the_simulator_is_down(deployment, day, automatic):
    client, settings = deployment.client, {"auto_replan": automatic, "clock": "news"}
    deployment.request("PATCH", f"/v1/runs/{day}/live/settings", json=settings).raise_for_status()

    def fuelled_after_the_new_in_block():
        tasks = deployment.ask_agent("fuel", "GET", f"/v1/plans/{day}/live").json()["tasks"]
        (start,) = (task["start"] for task in tasks if task["flight"] == "AL117")
        return datetime.fromisoformat(start) >= at("10:40")

    deployment.simulator.kill()
    try:
        client.post_updates(day, [{"flight": "AL117", "issued": at("08:00"), "estimated_in_block": at("10:40")}])
        if not automatic:
            client.replan(day, now=at("08:00"))
        until(lambda: client.live(day).versions[-1].stage.startswith("Waiting for the simulator"))
        until(lambda: fuelled_after_the_new_in_block() == automatic, seconds=20)
    finally:
        deployment.simulator.start().wait_until_up()
    version = client.wait(client.live(day).versions[-1].run)
    assert (version.state, fuelled_after_the_new_in_block()) == ("done", True)
    assert max(duty.mean_delay for duty in deployment.handler_plan("ramp", version.id).duties) > 0


def test_across_midnight_news_and_events_for_today_go_to_the_plan_that_has_their_flight(deployment):
    client, scenario, days = deployment.client, read_scenario(EXAMPLE), []
    # Both days have the same flight ids. They are the latest of this module's days, so they are nearest to real time.
    for shift in (timedelta(days=30, hours=16), timedelta(days=31, hours=-5)):
        flights = [
            flight.model_copy(update={"in_block": flight.in_block + shift, "off_block": flight.off_block + shift})
            for flight in scenario.flights[:4]
        ]
        stored = client.add_scenario(scenario.model_copy(update={"flights": flights}))
        day = client.wait(client.start_run(stored.id).id).id
        deployment.request("PATCH", f"/v1/runs/{day}/live/settings", json={"plan_of_the_day": True}).raise_for_status()
        days.append((day, flights[0], deployment.handler_plan("fuel", day).duties[0]))
    assert [flight.in_block.day for _, flight, _ in days] == [1, 2]

    def fuel(method, path, **options):
        return deployment.ask_agent("fuel", method, f"/v1/plans/{path}", **options)

    until(lambda: fuel("GET", "today/live").json().get("day") == days[1][0])
    news = [{"flight": f.id, "issued": f.in_block, "actual_in_block": f.in_block} for _, f, _ in days]
    events = [{"kind": "task_started", "flight": d.flight, "task": d.task, "time": d.start} for _, _, d in days]
    assert client.post_updates("today", news).new == 2
    with AgentClient(deployment.agents["fuel"].url, deployment.agent_token) as agent:
        agent.tell("today", events)
    for day, flight, duty in days:
        (update,), (event,) = (
            deployment.request("GET", f"/v1/runs/{day}/updates").json(),
            fuel("GET", f"{day}/events").json(),
        )
        assert [datetime.fromisoformat(text) for text in (update["issued"], event["time"])] == [
            flight.in_block,
            duty.start,
        ]
