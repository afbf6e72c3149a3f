"""Both consoles and the reports, as a person uses them. One module, so that the deployment starts once."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
ZONE = "Europe/Madrid (UTC+02:00)"


def heading(page, name):
    return page.get_by_role("heading", name=name, exact=True)


def chart(page):
    return page.get_by_role("application")


def answer_with(page, pattern, change):
    """For states that take a real deployment too long to reach."""

    def changed(route):
        document = route.fetch().json()
        change(document)
        route.fulfill(json=document)

    page.route(re.compile(pattern), changed)


@pytest.mark.parametrize("repeats", [1, 3, 8])
def test_each_duty_sheet_prints_on_one_page(handler, deployment, run, repeats):
    answer_with(handler, f"/v1/plans/{run.id}$", lambda plan: plan.update(duties=plan["duties"] * repeats))
    handler.goto(f"{deployment.agents['ramp'].url}/#/plans/{run.id}/sheets")
    teams = len(deployment.handler_plan("ramp", run.id).teams)
    expect(handler.get_by_role("article")).to_have_count(teams)
    handler.emulate_media(media="print")
    handler.set_viewport_size({"width": 703, "height": 1000})  # A4, less its margins
    assert handler.evaluate("[...document.querySelectorAll('td')].every(td => td.getBoundingClientRect().right < 704)")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", handler.pdf(format=paper))) == teams


def test_the_chart_works_by_keyboard(operator, run):
    page = operator
    page.goto(f"{page.url}#/runs/{run.id}")
    page.get_by_role("button", name="Fit the whole day").focus()
    for key in ("Tab", "ArrowDown", "ArrowDown", "Home", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("dialog")).to_contain_text("=1+1 at stand P1-2")
    page.keyboard.press("Escape")
    expect(chart(page)).to_be_focused()
    before = chart(page).evaluate("chart => chart.scrollWidth")
    page.keyboard.press("+")
    assert chart(page).evaluate("chart => chart.scrollWidth") > 1.3 * before


def test_an_unverified_round_is_never_plainly_robust_and_a_shortage_is_named(operator, run):
    def lose_a_handler(schedule):
        schedule["round"]["unverified"] = ["fuel"]
        schedule["late"] = [{"flight": "=1+1", "minutes": 7, "service": "catering"}]
        next(task for task in schedule["tasks"] if task["task"] == "water")["unserved"] = True

    answer_with(operator, "/schedule", lose_a_handler)
    operator.goto(f"{operator.url}#/runs/{run.id}")
    expect(heading(operator, "Robust, but unverified")).to_be_visible()
    expect(operator.locator(".verdict")).to_contain_text("No team can serve 1 task, in water (ramp)")
    expect(operator.get_by_role("row", name="=1+1")).to_contain_text("Planned 7 min late: shortage of catering")


def test_the_api_docs_open_offline(page, deployment):
    for service in (deployment.coordinator, deployment.agents["ramp"]):
        page.goto(f"{service.url}/docs")
        expect(page.get_by_text("/healthz", exact=True)).to_be_visible()
