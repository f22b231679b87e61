import shutil

import pytest

import pddl_po
from pddl_po.output.html import page_text
from tests.samples import CASES, DOMAIN, PROBLEM, deliveries, example, files

QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    chromium = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or pytest.skip("needs Chromium")
    )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def show(browser):
    page, troubles = browser.new_page(), []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("request", lambda request: troubles.append(request.url))

    def show_plan(problem, render=page_text):
        page.set_content(render(pddl_po.solve(problem).plan))
        return page

    yield show_plan
    page.close()
    assert not troubles


def test_lanes_show_each_objects_steps_and_a_click_selects_one(show):
    page = show(pddl_po.loads(*deliveries(2, 1)), lambda plan: page_text(plan, "van"))
    assert page.locator(".lane b").all_text_contents() == ["van0", "van1"]
    assert page.locator(".work").count() == 6
    page.locator(".track").nth(1).locator(".work").last.click()
    assert "van1" in page.locator("#details h2").text_content()


@pytest.mark.parametrize("name", ["logistics", "warehouse"])
def test_a_repair_marks_its_new_step_and_tells_why(name, show):
    problem = pddl_po.load(*example(name))

    def repaired(plan):
        old = [*plan.steps[1:], plan.steps[0]._replace(action="<b>gone")]
        old[-1:] = [old[-1] if plan.makespan is None else old[-1].timed(0, 1, 0)]
        return page_text(pddl_po.repair(problem, old).plan)

    page = show(problem, repaired)
    assert page.locator("#graph .new").count() == 1
    assert "which no longer holds" in page.locator(".changes").text_content()
    assert page.locator(".changes li").last.text_content().startswith("(<b>gone ")


def state(page):
    return page.locator("#state li").all_text_contents()


def test_clicking_a_step_shows_what_it_needs_and_why_it_waits(show):
    page = show(pddl_po.loads(DOMAIN, PROBLEM))
    page.get_by_title("(walk shop corner)").click()
    details = page.text_content("#details")
    assert "would make (here shop) false, but 1 needs it true" in details
    assert "(here shop) from init" in details


def test_the_keyboard_steps_through_any_linearization(show):
    page = show(pddl_po.load(*example("briefcase")))
    for key in ("ArrowDown", "x"):
        page.keyboard.press(key)
    assert page.text_content("#progress") == "0 of 3 steps done"
    for key in ("ArrowUp", "ArrowRight", "x"):
        page.keyboard.press(key)
    assert state(page)[0] == "- (inside cheque)"
    for key in "nn":
        page.keyboard.press(key)
    assert {"+ (at report office)", "- (at report home)", "(at cheque home)"} <= set(state(page))
    page.keyboard.press("b")
    assert page.text_content("#progress") == "2 of 3 steps done"


def test_derived_facts_follow_the_state(show):
    page = show(pddl_po.load(*example("irrigation")))
    assert not any("(wet orchard)" in line for line in state(page))
    for key in "snnn":
        page.keyboard.press(key)
    assert any(line in ("(wet orchard)", "+ (wet orchard)") for line in state(page))


def test_a_hundred_steps_do_not_overlap(show):
    page = show(pddl_po.loads(*deliveries(20, 2)))
    boxes = page.eval_on_selector_all(
        ".step", "all => all.map(n => [n.offsetLeft, n.offsetTop, n.offsetWidth])"
    )
    assert len(boxes) == 100
    assert not any(
        a is not b and a[1] == b[1] and abs(a[0] - b[0]) < a[2] for a in boxes for b in boxes
    )


def test_names_stay_text_in_the_page_and_in_a_notebook(show):
    name = "</script><script>boom</script><!--\"'@data@"
    problem = pddl_po.loads(DOMAIN, PROBLEM.replace("box", name).replace("errand", name))
    page = show(problem)
    assert page.text_content("h1") == f"Plan for {name}"
    assert f"(lift {name} shop)" in page.text_content("#details")
    frame = show(problem, lambda plan: plan._repr_html_()).frame_locator("iframe")
    assert frame.locator("#details h2").text_content() == f"1. (lift {name} shop)"


def test_the_empty_plan_has_a_page(show):
    page = show(pddl_po.loads(DOMAIN, PROBLEM.replace("(lies box flat)", "(here shop)")))
    for key in ("n", "s", "b", "ArrowDown"):
        page.keyboard.press(key)
    assert "the plan is empty" in page.text_content("#details")


def test_several_suppliers_are_shown_as_alternatives(show):
    page = show(pddl_po.load(*files(CASES / "reports" / "two-possible-suppliers")))
    page.get_by_title("(use)").click()
    assert page.locator("#details li", has_text="(p) from").text_content().count(" or ") == 1


def test_the_values_change_exactly_as_steps_run(show):
    page = show(pddl_po.load(*example("market")))
    assert "(cash) = 1" in state(page)
    page.keyboard.press("n")
    assert {"(cash) = 10, was 1", "(load) = 0, was 4"} <= set(state(page))


def test_three_tenths_are_shown_as_such(show):
    page = show(pddl_po.load(*files(CASES / "numbers" / "tenths")))
    for key in "nnn":
        page.keyboard.press(key)
    assert any(line.endswith("= 0.3, was 0.2") for line in state(page))


def test_an_effect_fires_by_the_values_before_its_step(show):
    domain = """(define (domain d) (:predicates (low)) (:functions (x)) (:action shrink
      :effect (and (scale-down (x) -3) (when (< (x) 0) (low)))))"""
    problem = "(define (problem p) (:domain d) (:init (= (x) 1)) (:goal (low)))"
    page = show(pddl_po.loads(domain, problem))
    page.keyboard.press("n")
    assert state(page) == ["(x) = -1/3, was 1"]
    page.keyboard.press("n")
    assert state(page) == ["+ (low)", "(x) = 1/9, was -1/3"]


def test_a_temporal_plan_has_a_gantt_chart(show):
    page = show(pddl_po.load(*example("warehouse")))
    bars = [bar.bounding_box() for bar in page.locator("#graph .bar").all()]
    assert [
        round(15 * bar["width"] / (bars[-1]["x"] + bars[-1]["width"] - bars[0]["x"]))
        for bar in bars
    ] == [6, 4, 2, 2, 4, 6, 1, 1]
    page.keyboard.press("n")
    assert "- (at hare dock)" in state(page)


@pytest.mark.parametrize("name", ["tea", "paint-booth"])
def test_the_page_lists_what_is_given_up_as_text(name, show):
    problem = pddl_po.load(*example(name))
    problem = problem.replace(objects={"<b>": "object"}, goal="(and (not (= <b> <b>)))")
    page = show(
        pddl_po.load(*example(name)), lambda _: page_text(pddl_po.solve(problem, partial=True).plan)
    )
    assert page.locator(".concessions li").first.text_content() == "(not (= <b> <b>))"
    assert page.locator("#details").text_content() == "The plan is empty."
