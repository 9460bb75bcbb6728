"""A terminal's profile: what it states, its errors, and its draft."""

import re

import pytest

from cpmp_models import InputError
from cpmp_models.formats.inventory.profile import read_profile
from cpmp_models.yard import read_yard
from support import ROOT

CASES = ROOT / "tests/data/yard"
EXAMPLES = ROOT / "examples"
CARGO = """
container,block,bay,row,tier,priority,length,weight,reefer,IMDG
C1,A,01,1,1,1,20,20000,N,
C2,A,01,1,2,2,20,20000,{reefer},{hazard}
C3,A,01,2,1,9,20,4000,N,
C4,A,01,3,1,9,20,19000,N,
"""


@pytest.mark.parametrize(
    ("cargo", "profile", "moves"),
    [
        (("Y", ""), "", []),
        (("Y", ""), "[yard]\npowered_rows = [2]", ["01 1/2 > 2/2"]),
        (("Y", ""), '[blocks.a.bays."1-5"]\npowered_rows = "3"', ["01 1/2 > 3/2"]),
        (("N", "3"), "", []),
        (("N", "3"), "[limits]\nmove_hazardous = true\nweight_tolerance = 1000", ["01 1/2 > 3/2"]),
        (("N", ""), "[rules]\nmax_reach = 1", ["01 1/2 > 2/2"]),
        (("N", ""), "[yard]\nrow_heights = { 2 = 1 }", ["01 1/2 > 3/2"]),
        (("N", ""), '[yard]\nforty_foot = "even"\n[blocks.A.bays.02]\nclosed_rows = "2-3"', []),
    ],
)
def test_what_a_profile_states_is_obeyed(run, saved, cargo, profile, moves):
    path = saved(CARGO.format(reefer=cargo[0], hazard=cargo[1]))
    done = run("yard", path, "--profile", saved(profile, "t.toml"), "-o", "orders.csv")
    assert (done.moves, done.status) == (moves, 0 if moves else 1)


def test_options_take_precedence_over_the_yard_but_not_over_a_block(saved):
    profile = saved("[yard]\nheight = 8\nlanes = 1\n[blocks.REEFER]\nheight = 3", "t.toml")
    yard = read_yard(CASES / "height-a.csv", 7, profile=profile)
    assert [(b.bay.height, b.bay.dummy_stacks) for b in yard.bays] == [(7, 1), (3, 1)]


def test_the_lane_may_have_a_label_of_its_own(run, saved):
    path = saved((CASES / "resume-a.csv").read_text().replace("lane", "00"))
    profile = saved('[yard]\nlane_label = "00"\nheight = 4', "t.toml")
    assert run("yard", path, "--profile", profile, "-o", "orders.csv").moves == ["01 00/1 > 2/2"]
    assert run("check", path, "orders.csv", "--profile", profile).status == 0


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ("[yard]\nhieght = 4", "yard.hieght: unknown key 'hieght' (did you mean 'height'?)"),
        ("[yard]\nheight = 99", "yard.height: it must be less than or equal to 32"),
        ('[blocks.A]\nheight = "4"', "blocks.A.height: it must be a valid integer"),
        ("[blocks.A.bays.01]\nclosed = [1]", "blocks.A.bays.01.closed: unknown key"),
        ("[blocks.A.bays.01]\nrows = 1.5", "blocks.A.bays.01.rows: it must be a whole number"),
        ("[yard]\npowered_rows = 2", "yard.powered_rows: it must be text in quotes or a list"),
        ('[yard]\nforty_foot = "odd"', "yard.forty_foot: it must be 'even'"),
        ("[[order]]\nvalues = [1]", "order[1].column: it is missing"),
        ('[export]\nposition = "{bay}"', "export.position: the position pattern"),
        ('[export]\ndate_format = "soon"', "export.date_format: 'soon' is not a date format"),
        ('[export.columns]\nteir = "T"', "export.columns: unknown role 'teir'"),
        ("[rules]\nmax_raech = 1", "rules: unknown rule 'max_raech'"),
        ("[blocks.a]\n[blocks.A]", "are one block"),
        ("yard = 3", "yard: it must be a table"),
        ("format = 2", "format: it must be 1"),
        ("[yard", "TOML"),
        ('[blocks.A.bays.01]\nclosed_rows = ["B"]', "its rows are 1, 2"),
        ('[yard]\nclosed_rows = ["B"]', "its rows are 1, 2"),
    ],
)
def test_errors_name_the_key(saved, profile, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_yard(CASES / "height-c.csv", rows=2, profile=saved(profile, "t.toml"))


def test_a_block_that_the_export_lacks_is_pointed_out(saved):
    notices = []
    read_yard(CASES / "height-c.csv", profile=saved("[blocks.AA]", "t.toml"), notice=notices.append)
    assert "The profile has block AA; the export does not." in notices


def test_the_manuals_profiles_are_valid(saved):
    page = (ROOT / "docs/profile.md").read_text(encoding="utf-8")
    examples = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert read_profile(saved("\n".join(examples), "t.toml"))["order_by"]


def test_a_profile_of_format_1_opens():
    layout = read_profile(ROOT / "tests/data/profile-format-1.toml")["layout"]
    assert (layout.area("R1").height, layout.area("B2", "2").height) == (3, 5)
    assert sorted(layout.area("B2", "2").row_heights.values()) == [0, 2]


def reading(yard):
    return [(b.name, b.bay, b.bay and b.bay.labels, b.limits, bool(b.faults)) for b in yard.bays]


@pytest.mark.parametrize("case", sorted(CASES.iterdir()), ids=lambda path: path.stem)
def test_a_draft_changes_nothing_until_it_is_corrected(run, tmp_path, case):
    done = run("profile", case, "-o", "t.toml")
    assert done.status == 0
    if "To settle" not in done.err:
        assert reading(read_yard(case, profile=tmp_path / "t.toml")) == reading(read_yard(case))
    else:
        assert case.stem in ("nobay-a", "nobay-c", "order-a", "position-a")
        assert "# TO SETTLE" in (tmp_path / "t.toml").read_text()


def test_a_draft_guesses_the_pattern_and_keeps_the_options(run, saved, tmp_path):
    saved("Container,Seq\nTEST0000001,1\nTEST0000002,2\nTEST0000003,3", "list.csv")
    options = ("--height", 4, "--join", "list.csv", "--order-by", "Seq")
    run("profile", CASES / "position-a.csv", "-o", "t.toml", *options)
    done = run("yard", CASES / "position-a.csv", "--profile", "t.toml", "-o", "orders.csv")
    assert [order["to_position"] for order in done.orders] == ["Y-ABC-1A05B02"]
    assert "by Seq" in done.err
    assert (
        "may hold your corrections" in run("profile", CASES / "position-a.csv", "-o", "t.toml").err
    )


def test_every_example_in_a_draft_is_a_valid_key(run, saved):
    draft = run("profile", CASES / "special-a.csv").out
    in_force = re.sub(r"^# (?=\[|\w+ = )", "", draft, flags=re.MULTILINE)
    in_force = re.sub(r"^forty_foot = .*\n", "", in_force, flags=re.MULTILINE)  # there are several
    assert read_profile(saved(in_force, "t.toml"))["move_hazardous"]


def test_a_dry_run_says_what_was_understood_and_writes_nothing(run, tmp_path):
    profile = EXAMPLES / "terminal.toml"
    done = run("yard", EXAMPLES / "terminal.csv", "--profile", profile, "--dry-run", "-o", "o.csv")
    assert (done.status, list(tmp_path.iterdir())) == (0, [])
    for words in ("container 'Unit Nbr'", "ignored", "earliest", "latest", "rows A, B", "height 5"):
        assert words in done.out
    assert run("yard", CASES / "unseen-b.csv", "--dry-run").status == 1
