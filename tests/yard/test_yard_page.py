"""The yard's page in a real browser, and the crane sheets of the page and the workbook."""

import csv
import re
import shutil

import pytest

from cpmp_models.moves import Replay
from cpmp_models.yard import plan_shift, plan_yard, read_orders, read_yard, write_orders
from support import ROOT

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
DESKTOP, TABLET = {"width": 1280, "height": 800}, {"width": 768, "height": 1024}
PHONE = {"width": 390, "height": 844}


@pytest.fixture(scope="module")
def shift():
    yard = read_yard(ROOT / "examples/terminal.csv", profile=ROOT / "examples/terminal.toml")
    return plan_shift(yard, 0.5, 2, workers=1)


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api", reason="browser tests need playwright")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("browser tests need chromium on PATH")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def opened(browser, tmp_path):
    page = browser.new_page(viewport=DESKTOP, reduced_motion="reduce")
    errors, requests, path = [], [], tmp_path / "yard.html"
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))

    def opened(plan):
        write_orders(path, plan)
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert not errors
    assert set(requests) == {path.as_uri()}


def seen_stacks(page):
    """The stacks that are not empty, read from where the containers are on the screen."""
    boxes = page.locator(".box").evaluate_all("""all => all.map(box => {
        const { x, y } = box.getBoundingClientRect();
        return [Math.round(x), -y, box.querySelector("small").textContent];
    })""")
    columns = sorted({x for x, _, _ in boxes})
    return [[name for x, _, name in sorted(boxes) if x == column] for column in columns]


def covered_boxes(page):
    return page.locator(".box").evaluate_all("""all => all.filter(box => {
        const { x, y, width, height } = box.getBoundingClientRect();
        return !box.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    }).map(box => box.title)""")


def stacks_after(bay, moves):
    replay = Replay(bay, moves)
    list(replay)
    return [[container.name for container in stack] for stack in replay.containers if stack]


def page_count(pdf):
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


@pytest.mark.parametrize("size", [DESKTOP, TABLET], ids=["desktop", "tablet"])
def test_the_page_shows_the_shift_and_replays_its_bays(opened, shift, size):
    page = opened(shift)
    page.set_viewport_size(size)
    assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
    assert page.locator("#map .tile").count() == len(shift.bays)
    assert page.locator("#map .chosen").count() == len(shift.worked)
    left_out = [bay for bay in shift.bays if not bay.visit]
    assert left_out and all(bay.problems[0] in page.text_content("#skipped") for bay in left_out)
    assert page.locator(".axis span").all_text_contents() == [f"0:{m:02}" for m in range(0, 31, 5)]
    assert "A change of block takes 10 min" in page.text_content("#assumptions")
    track = page.locator(".track").first.bounding_box()
    for bay, bar in zip(shift.worked, page.locator(".track button").all(), strict=True):
        start = (bar.bounding_box()["x"] - track["x"]) / track["width"]
        assert start == pytest.approx(bay.visit.start / 1800, abs=0.005)
    bay = max(shift.worked, key=lambda bay: bay.result.move_count)
    page.locator("#map .tile").nth(shift.bays.index(bay)).click()
    plan = bay.result.plan
    for button, made in (("next", 1), ("last", len(plan)), ("back", len(plan) - 1), ("first", 0)):
        page.click(f"#{button}")
        assert seen_stacks(page) == stacks_after(bay.source.bay, plan[:made])
        assert covered_boxes(page) == []
    assert page.locator(".tier-name").all_text_contents() == list("12345")
    page.keyboard.press("End")
    assert page.text_content("#misplaced") in (
        "Sorted",
        f"{bay.summary().misplaced_after} misplaced",
    )
    page.click("#close")
    page.locator("#skipped button").first.click()
    assert "not part of this shift" in page.text_content("#bay-notes")


def test_the_page_fits_a_phone(opened, shift):
    page = opened(shift)
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.locator("h1").bounding_box()["width"] > 0.7 * PHONE["width"]
    for row in page.locator("#worked tbody tr").all():
        row.scroll_into_view_if_needed()
        assert row.bounding_box()["height"] < 130 and row.bounding_box()["width"] < PHONE["width"]


def test_a_replay_under_a_horizon_shows_what_leaves_by_then(opened, tmp_path, in_process):
    path = tmp_path / "yard.csv"
    path.write_text("container,row,tier,priority\nA,1,1,10\nB,1,2,30\nC,2,1,20\nD,2,2,40")
    page = opened(plan_shift(read_yard(path, 3, rows=3), 1, leaving_by=10))
    assert "not sorted" in page.text_content("#partial")
    page.click("#worked button")
    assert page.locator(".box:not(.later) small").all_text_contents() == ["A"]
    assert page.locator(".box.misplaced small").all_text_contents() == ["B"]
    page.click("#last")
    assert page.locator(".box.misplaced").count() == 0
    assert page.text_content("#misplaced") == "None in the way"


def test_sheets_print_one_bay_to_a_page(opened, shift):
    page = opened(shift)
    assert page_count(page.pdf(format="A4")) == len(shift.worked)
    assert page.locator(".tick").count() == len(list(shift.orders()))
    printed = page.locator(".sheet tbody td:nth-child(3)").all_text_contents()
    assert printed == [order.container for order in shift.orders()]
    own = [bay for bay in shift.worked if bay.visit.crane == 1]
    onward = f"Bay 1 of {len(own)} for crane 1. Next: {own[1].source.name}."
    assert onward in page.locator(".sheet").first.text_content()
    assert "Next" not in page.locator(".sheet").nth(len(own) - 1).text_content()
    page.locator("#worked button").first.click()
    assert page_count(page.pdf(format="Letter")) == 1


def test_an_inventorys_text_stays_text(opened, tmp_path, in_process):
    texts = ["</script><img src=x>", "<!--<script>", "$style &amp; <b>", '=1+1"']
    rows = [["container", "block", "bay", "row", "tier", "priority", "remark"]]
    rows += [[text, texts[0], texts[2], 1, n, n, text] for n, text in enumerate(texts, 1)]
    rows += [["<i>floats", texts[0], "<u>", 1, 2, 1, ""]]
    with (tmp_path / "yard.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    plan = plan_yard(read_yard(tmp_path / "yard.csv", 4, rows=3, force=True))
    page = opened(plan)
    assert "<i>floats" in page.text_content("#skipped")
    page.locator("#worked button").click()
    assert seen_stacks(page) == [texts]
    page.pdf()
    assert texts[3] in page.text_content("#sheets")
    assert page.locator("img, i, u").count() == 0
    page.click("#close")
    page.locator("#skipped button").click()
    assert page.is_hidden("#player") and "skipped" in page.text_content("#bay-notes")

    openpyxl = pytest.importorskip("openpyxl")
    write_orders(tmp_path / "orders.xlsx", plan)
    sheet = openpyxl.load_workbook(tmp_path / "orders.xlsx")["Crane sheets"]
    assert {c.data_type for row in sheet for c in row if c.value == texts[3]} == {"s"}


def test_the_workbook_prints_one_bay_to_a_page(shift, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    write_orders(tmp_path / "orders.xlsx", shift)
    assert read_orders(tmp_path / "orders.xlsx") == list(shift.orders())
    workbook = openpyxl.load_workbook(tmp_path / "orders.xlsx")
    assert workbook.sheetnames == ["Orders", "Summary", "Shift", "Crane sheets"]
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in workbook)
    sheet = workbook["Crane sheets"]
    tops = [1, *(page_break.id + 1 for page_break in sheet.row_breaks.brk)]
    titles = [f"Crane {bay.visit.crane}: {bay.source.name}" for bay in shift.worked]
    assert [sheet.cell(top, 1).value for top in tops] == titles
    ticked = [row[2] for row in sheet.values if row[0] == "☐"]
    assert ticked == [order.container for order in shift.orders()]
