"""Records all that passes between the parties in real runs, and looks for the workforce in it."""

import json
import re
from typing import get_args

import pytest
from pydantic import BaseModel, ValidationError

from apronplan import AgentClient, read_scenario
from shared import messages
from tests.support.deployment import Deployment
from tests.support.wiretap import Wiretap

CAPACITY, REPLENISH = "918273", "7.123456"
PLANTED = f"capacity = {CAPACITY}\nreplenish_minutes = {REPLENISH}\n"
MARKERS = re.compile(
    rf"(?<![0-9a-f.]){CAPACITY}(?![0-9a-f])|{re.escape(REPLENISH)}|(baggage|fuel|water|catering)-\d".encode()
)
WORKFORCE_WORDS = re.compile(r"team|routes|visit|shift|break|vehicle|capacity|replenish|roster|depot|cost|lower_bound")
# How many teams a task needs at once, and what a flight's tardiness weighs, are the operator's own figures.
PUBLIC_KEYS = {"teams", "teams_needed", "cost"}


def keys_in(document):
    if isinstance(document, dict):
        yield from document
    if isinstance(document, dict | list):
        for part in document.values() if isinstance(document, dict) else document:
            yield from keys_in(part)


def leaks(tap):
    found = set()
    for head, body in tap.messages():
        found |= {match[0].decode() for match in MARKERS.finditer(head + body)}
        document = json.loads(body or b"null")
        keys = set(keys_in(document)) - PUBLIC_KEYS
        found |= {key for key in keys if WORKFORCE_WORDS.search(key)}
    return found


def plant_markers(scenario):
    for handler, service in (("ramp", "water"), ("cabin", "catering"), ("fuel", "fuel")):
        (scenario / "handlers" / f"{handler}.toml").write_text(f"[services.{service}]\n{PLANTED}")


def test_no_workforce_leaves_an_agent(example, tmp_path, kernels):
    plant_markers(example)
    flights = example / "flights.csv"
    flights.write_text("".join(flights.read_text().splitlines(keepends=True)[:13]))
    with Wiretap() as tap, Wiretap() as control, Deployment(tmp_path, tap.via) as deployment:
        deployment.start_agents(example)
        scenario = deployment.client.add_scenario(read_scenario(example))
        for method in ("windows", "paper"):
            run = deployment.client.wait(deployment.client.start_run(scenario.id, method=method).id)
            assert run.state == "done"
            deployment.client.schedule(run.id)

        paths = {re.sub(rb"[0-9a-f]{32}", b"*", head.split()[1].partition(b"?")[0]) for head, _ in tap.messages()}
        assert {b"/v1/work/*/answer", b"/v1/trials/*/report", b"/v1/trials/*/outlook", b"/v1/runs/*/brief"} <= paths
        assert leaks(tap) == set()
        others = [path for party in (deployment.coordinator, deployment.simulator) for path in party.folder.iterdir()]
        assert {"coordinator.db", "service.log"} <= {path.name for path in others}
        assert [path.name for path in others if MARKERS.search(path.read_bytes())] == []
        assert [path.name for path in deployment.simulator.folder.iterdir()] == ["service.log"]

        # The same search does find the workforce where it belongs.
        with AgentClient(control.via(deployment.agents["fuel"].url), deployment.agent_token) as own:
            own.plan(run.id)
        assert {"fuel-1", "team", "replenish_before", "lower_bound"} <= leaks(control)
        stored = b"".join(path.read_bytes() for path in deployment.agents["fuel"].folder.glob("agent.db*"))
        assert {CAPACITY.encode(), REPLENISH.encode()} <= {match[0] for match in MARKERS.finditer(stored)}


def wire_models():
    def models_in(annotation):
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            yield annotation
            for field in annotation.model_fields.values():
                yield from models_in(field.annotation)
        for argument in get_args(annotation):
            yield from models_in(argument)

    return {model for value in vars(messages).values() for model in models_in(value)}


def test_no_message_has_a_workforce_field_or_takes_unknown_ones():
    models = wire_models()
    assert {messages.Answer, messages.LatenessReport, messages.PoolReport} <= models
    fields = {name for model in models for name in model.model_fields}
    assert {name for name in fields if WORKFORCE_WORDS.search(name)} == PUBLIC_KEYS
    assert {model.model_config["extra"] for model in models} == {"forbid"}
    with pytest.raises(ValidationError):
        messages.Answer(starts={}, teams=3)
