import importlib.util
import json
from xml.etree import ElementTree

import pytest
from PIL import Image

from cpmp_models import Bay, Container, InputError, PlanError, read_bay, solve
from cpmp_models.views import write_picture
from cpmp_models.views.stage import FLAG, MISPLACED
from cpmp_models.views.text import bay_text, plan_text
from support import ROOT, cpmp

BAY = Bay([[1, 3, 2], [2], []], 3, 1)
PLAN = [(0, 3), (0, 2), (3, 2)]
SMALL = ROOT / "examples/small.json"


def elements(svg, tag):
    return ElementTree.fromstring(svg).findall(f".//{{*}}{tag}")


def texts(svg):
    return [element.text for element in elements(svg, "text")]


def drawn(tmp_path, *subject, **options):
    write_picture(tmp_path / "picture.svg", *subject, **options)
    return (tmp_path / "picture.svg").read_text(encoding="utf-8")


def test_misplaced_containers_have_a_flag_as_well_as_a_colour():
    svg = BAY._repr_svg_()
    flags = [shape for shape in elements(svg, "polygon") if shape.get("fill") == FLAG]
    assert len(flags) == BAY.misplaced_count + 1  # one is in the legend
    assert "lane" in texts(svg)


def test_storyboard_has_a_panel_for_each_move(tmp_path):
    said = texts(drawn(tmp_path, BAY, PLAN))
    assert [text for text in said if "→" in text] == [
        "stack 1 → lane (4)",
        "stack 1 → stack 3",
        "lane (4) → stack 3",
    ]
    assert "sorted" in said


def test_a_long_storyboard_still_lists_every_move(tmp_path):
    result = solve(read_bay(ROOT / "examples/large.bay"), "fbh")
    svg = drawn(tmp_path, result)
    routes = ", ".join(text.replace("stack ", "") for text in texts(svg) if "→" in text)
    assert routes == ", ".join(f"{source + 1} → {target + 1}" for source, target in result.plan)
    assert int(ElementTree.fromstring(svg).get("height")) < 3000


def test_an_unfinished_plan_is_drawn_and_an_illegal_one_is_not(tmp_path):
    assert "2 misplaced" in texts(drawn(tmp_path, BAY, PLAN[:1]))
    with pytest.raises(PlanError, match="move 1"):
        write_picture(tmp_path / "bad.svg", BAY, [(2, 0)])
    assert not (tmp_path / "bad.svg").exists()


def test_png_is_painted(tmp_path):
    write_picture(tmp_path / "plan.PNG", BAY, PLAN)
    with Image.open(tmp_path / "plan.PNG") as image:
        colours = {"#{:02x}{:02x}{:02x}".format(*rgb) for _, rgb in image.getcolors(2**24)}
    assert {MISPLACED, FLAG} <= colours


def test_flow_network_marks_the_arcs_of_the_plan(tmp_path):
    lines = elements(drawn(tmp_path, BAY, PLAN, flow=True), "polyline")
    thick = [line for line in lines if float(line.get("stroke-width")) == 3]
    assert len(thick) == 3 * len(PLAN) + 1  # lift, move and drop; and one in the legend
    with pytest.raises(InputError, match="too large"):
        drawn(tmp_path, Bay([[]] * 20, 8), [], flow=True)


def test_names_stay_text(tmp_path):
    (tmp_path / "bay.csv").write_text("unit,block,row,tier,priority\n<b>&,</svg>,<i>,1,1\n")
    result = solve(read_bay(tmp_path / "bay.csv"), "fbh")
    assert {"<b>&", "<i>"} <= set(texts(result.bay._repr_svg_()))
    assert "<b>" not in result._repr_html_()


def test_notebook_shows_a_result_with_or_without_a_plan():
    assert "Move 1" in solve(BAY, "fbh")._repr_html_()
    page = solve(Bay([[1, 2]], 2), "fbh")._repr_html_()
    assert "infeasible" in page
    assert "<svg" in page


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install matplotlib"):
        write_picture(tmp_path / "bay.png", BAY)


def test_solve_and_show_an_inventory_by_its_labels(tmp_path):
    bay = ROOT / "examples/one-bay.csv"
    solved = cpmp("solve", bay, "--method", "fbh", "-o", tmp_path / "plan.json")
    first = json.loads((tmp_path / "plan.json").read_text())["moves"][0]
    assert f"1. {first['container']}  row {first['from_row']}, tier" in solved.stdout
    shown = cpmp("show", bay, tmp_path / "plan.json", "--rows", "A-D", "-o", tmp_path / "p.svg")
    assert shown.returncode == 0
    assert f"1. {first['container']}" in texts((tmp_path / "p.svg").read_text(encoding="utf-8"))


def test_solve_writes_a_page(tmp_path):
    assert cpmp("solve", SMALL, "--method", "fbh", "-o", tmp_path / "plan.html").returncode == 0
    assert 'id="slider"' in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["-o", "bay.gif"], ".png"), (["--flow"], "-o"), (["-", "-o", "bay.svg"], "move 1")],
)
def test_show_refuses_with_one_message(tmp_path, arguments, message):
    done = cpmp("show", SMALL, *arguments, stdin="[[1, 9]]", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert message in done.stderr
    assert not list(tmp_path.iterdir())


DESCRIBED = Bay(
    [
        [
            Container(1, "TEST1", weight=8.5, reefer=False),
            Container(2, "<b>", weight=24, reefer=True),
        ],
        [],
    ],
    height=2,
)


def test_names_and_attributes_show_in_every_view(tmp_path):
    picture = DESCRIBED._repr_svg_()
    assert {"TEST1", "8.5", "<b>", "24 R", "Last line: weight, R = reefer"} <= set(texts(picture))
    assert "<b>, weight 24, reefer" in [title.text for title in elements(picture, "title")]
    assert {"1. <b>", "24 R"} <= set(texts(drawn(tmp_path, DESCRIBED, [(0, 1)])))
    text = plan_text(DESCRIBED, [(0, 1)])
    assert "2*[24 R]" in text and "1. <b>  stack 1 -> 2  (priority 2, weight 24, reefer)" in text
    assert bay_text(DESCRIBED).splitlines()[-2].split() == ["1", "1", "1", "TEST1", "weight", "8.5"]
    write_picture(tmp_path / "plan.html", DESCRIBED, [(0, 1)])
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;: stack 1" in page and ">24 R<" in page


def test_a_wide_bay_shows_as_much_of_the_numbers_as_tells_them_apart():
    def shown(*names):
        stacks = [[Container(1, name)] for name in names] + [[]] * 10
        return {text for text in texts(Bay(stacks, 2)._repr_svg_()) if text.startswith("…")}

    assert shown("TEST0000001", "TEST0000002") == {"…0001", "…0002"}
    assert shown("TEST0010001", "TEST0020001") == {"…10001", "…20001"}
