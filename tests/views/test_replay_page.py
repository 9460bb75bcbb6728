import shutil

import pytest

from cpmp_models import Bay, crane_time, read_bay, solve
from cpmp_models.moves import Replay
from cpmp_models.views import write_picture
from cpmp_models.views.times import duration
from support import ROOT

sync_api = pytest.importorskip("playwright.sync_api", reason="browser tests need playwright")
expect = sync_api.expect

BAY = Bay([[1, 3, 2], [2], []], 3, 1)
PLAN = [(0, 3), (0, 2), (3, 2)]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("browser tests need chromium on PATH")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def opened(browser, tmp_path):
    page = browser.new_page(viewport={"width": 1280, "height": 720}, reduced_motion="reduce")
    errors, requests = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))
    path = tmp_path / "plan.html"

    def opened(*subject):
        write_picture(path, *subject)
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert not errors
    assert set(requests) == {path.as_uri()}


def seen_stacks(page):
    """The stacks that are not empty, read from where the containers are on the screen."""
    boxes = page.locator(".container").evaluate_all("""all => all.map(container => {
        const box = container.querySelector("rect").getBoundingClientRect();
        return [Math.round(box.x), -box.y, Number(container.querySelector("text").textContent)];
    })""")
    columns = sorted({x for x, _, _ in boxes})
    return [[priority for x, _, priority in sorted(boxes) if x == column] for column in columns]


def stacks_after(bay, moves):
    replay = Replay(bay, moves)
    list(replay)
    return [stack for stack in replay.stacks if stack]


def test_buttons_keys_and_slider(opened):
    page = opened(BAY, PLAN)
    for act, made, misplaced in [
        (lambda: page.click("#back"), 0, 2),
        (lambda: page.click("#next"), 1, 2),
        (lambda: page.keyboard.press("ArrowRight"), 2, 1),
        (lambda: page.keyboard.press("End"), 3, 0),
        (lambda: page.click("#next"), 3, 0),
        (lambda: page.keyboard.press("ArrowLeft"), 2, 1),
        (lambda: page.keyboard.press("Home"), 0, 2),
        (lambda: page.locator("#slider").fill("2"), 2, 1),
        (lambda: page.keyboard.press("ArrowLeft"), 1, 2),
        (lambda: page.click("#moves li:nth-child(3) button"), 3, 0),
    ]:
        act()
        assert seen_stacks(page) == stacks_after(BAY, PLAN[:made])
        assert page.locator(".flag:visible").count() == misplaced
        assert page.locator(".outline:visible").count() == min(made, 1)
        assert page.input_value("#slider") == str(made)


def test_play_flies_to_the_end_and_space_pauses(opened):
    page = opened(BAY, PLAN)
    page.emulate_media(reduced_motion="no-preference")
    page.clock.install(time=0)
    page.clock.pause_at(3600)
    page.click("#play")
    page.keyboard.press("Space")
    page.clock.run_for(10_000)
    expect(page.locator("#caption")).to_contain_text("Move 1 of 3 · priority 2: stack 1 → lane")
    page.keyboard.press("Space")
    page.clock.run_for(10_000)
    expect(page.locator("#misplaced")).to_have_text("Sorted")
    expect(page.locator("#play")).to_have_text("Play")
    page.evaluate("Promise.all(document.getAnimations().map(flight => flight.finished))")
    assert seen_stacks(page) == stacks_after(BAY, PLAN)


def test_a_large_bay_fits_the_window(opened):
    result = solve(read_bay(ROOT / "examples/large.bay", dummy_stacks=1), "fbh")
    page = opened(result)
    page.keyboard.press("End")
    assert seen_stacks(page) == stacks_after(result.bay, result.plan)
    expect(page.locator("#scene svg")).to_be_in_viewport(ratio=0.99)
    expect(page.locator("#controls")).to_be_in_viewport(ratio=0.99)
    assert page.locator(".container text").first.bounding_box()["height"] >= 12


def test_names_stay_text(opened, tmp_path):
    name = "</script><img src=x onerror=fail()>$title"
    rows = f"{name}1,{name},1,1,1\n{name}2,{name},1,2,2\n"
    (tmp_path / "bay.csv").write_text("container,block,row,tier,priority\n" + rows)
    page = opened(read_bay(tmp_path / "bay.csv", rows=2), [(0, 1)])
    page.click("#next")
    expect(page.locator("#caption")).to_contain_text(f"{name}2: row 1 → row 2")
    expect(page.locator("h1")).to_contain_text(name)
    assert page.locator("img").count() == 0


def test_a_bay_without_a_plan_has_no_controls(opened):
    page = opened(BAY)
    expect(page.locator("#controls")).to_be_hidden()
    expect(page.locator("#misplaced")).to_have_text("2 misplaced")


def test_the_clock_follows_the_moves(opened):
    page = opened(BAY, PLAN)
    total = duration(crane_time(BAY, PLAN))
    for made in (1, 3, 0):
        page.locator("#slider").fill(str(made))
        elapsed = duration(crane_time(BAY, PLAN[:made]))
        expect(page.locator("#clock")).to_have_text(f"{elapsed} of {total}")
