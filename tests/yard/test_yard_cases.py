"""Made-up exports that once gave unsafe orders, or none, each with its right result."""

import pytest

from support import ROOT

CASES = ROOT / "tests/data/yard"
USUAL = ("--height", 4, "--rows", 2)
ONE_MOVE = ["01 1/2 > 2/2"]


@pytest.fixture
def plan(run):
    def plan(case, *options, given=USUAL):
        path = next(CASES.glob(f"{case}.*")) if isinstance(case, str) else case
        return run("yard", path, "-o", "orders.csv", *given, *options)

    return plan


def changed(case, saved, *replacements):
    text = (CASES / f"{case}.csv").read_text(encoding="utf-8")
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return saved(text)


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        ("overlap-a", "nothing goes in row 2: bay 01 has containers on that ground"),
        ("overlap-b", "TEST0000005 of bay 02 stands on it"),
        ("length-a", "no other row takes the 20 ft container TEST0000002"),
        ("unseen-a", "bay 01: line 4: container TEST0000003 has no bay, and may stand in this bay"),
        ("unseen-b", "bay 01: line 4: the container number is missing"),
        ("special-a", "TEST0000003 is out of gauge"),
        ("filtered-a", "seems to hold only some of the containers"),
    ],
)
def test_no_order_is_safe(plan, case, reason):
    done = plan(case)
    assert (done.status, done.moves) == (1, [])
    assert reason in done.err


@pytest.mark.parametrize(
    ("case", "moves"),
    [
        ("dates-a", ["01 1/2 > 2/1"]),
        ("dates-b", ["01 1/2 > 2/1"]),
        ("dates-c", ["01 1/2 > 2/1"]),
        ("tiers-a", ["01 1/B > 2/B"]),
        ("tiers-b", ["01 1/1 > 2/1"]),
        ("mixed-a", ["02 1/2 > 2/2"]),
        ("merged-a", ONE_MOVE),
        ("language-a", ONE_MOVE),
        ("language-b", ONE_MOVE),
        ("resume-a", ["01 lane/1 > 2/2"]),
    ],
)
def test_one_move(plan, case, moves):
    done = plan(case)
    assert (done.status, done.moves) == (0, moves)


def test_a_free_row_goes_to_the_40_ft_bay_that_needs_it(plan):
    assert plan("overlap-a", given=("--height", 4, "--rows", 3)).moves == ["02 1/2 > 3/1"]


@pytest.mark.parametrize("blank", ["TEST0000002,22G1", "TEST0000003,22G1"])
def test_nothing_goes_onto_or_with_a_blank_length(plan, saved, blank):
    assert plan(changed("length-a", saved, ("45G1", "22G1"))).moves == ["05 1/2 > 2/2"]
    done = plan(changed("length-a", saved, ("45G1", "22G1"), (blank, blank[:12])))
    assert (done.status, done.moves) == (1, [])
    assert "has no known length" in done.err


def test_45_ft_stays_in_rows_that_hold_or_allow_it(plan, saved):
    given = ("--height", 4, "--rows", 3)
    assert plan("length-b", given=given).moves == []
    profile = saved("[yard]\nrows_45ft = [3]", "terminal.toml")
    assert plan("length-b", "--profile", profile, given=given).moves == ["02 1/2 > 3/1"]


def test_two_lengths_are_planned_in_their_own_rows(plan):
    done = plan("mixed-c", given=("--height", 4, "--rows", 6))
    assert done.status == 0
    assert [order["to_row"] for order in done.orders] in (["2"], ["3"], ["4"], ["5"])


@pytest.mark.parametrize(
    ("case", "remedy"),
    [("nobay-a", ("--column", 'bay="Slot"')), ("nobay-c", ("--position", '"{bay}-{row}"'))],
)
def test_bays_do_not_merge(plan, case, remedy):
    done = plan(case, given=("--height", 4))
    assert (done.status, done.moves) == (2, [])
    assert " ".join(remedy) in done.err
    done = plan(case, remedy[0], remedy[1].replace('"', ""), given=("--height", 4, "--rows", 3))
    assert [(order["container"], order["to_tier"]) for order in done.orders] == [
        ("TEST0000002", "1")
    ]


@pytest.mark.parametrize("header", ["Section", "Q"])
def test_blocks_do_not_merge(plan, saved, header):
    replacements = ("Block,Slot", f"{header},Bay"), ("A,31", "B,05")
    done = plan(changed("nobay-a", saved, *replacements))
    assert (done.status, done.moves) == (2, [])
    assert f'--column block="{header}"' in done.err


@pytest.mark.parametrize("stray", ["AA,01,1,3", ",01,1,3", "A,91,1,3", ",,,", "A,,,"])
def test_no_orders_where_a_misplaced_container_may_stand(plan, saved, stray):
    done = plan(changed("unseen-a", saved, ("A,,1,3", stray)))
    assert (done.status, done.moves) == (1, [])
    assert "may stand in this bay" in done.err


def test_a_container_without_a_bay_costs_only_the_bays_that_it_fits(plan, saved):
    assert plan(changed("unseen-a", saved, ("A,,1,3", "A,,1,2"))).moves == ONE_MOVE
    assert plan("unseen-a", "--unplaced", "absent").moves == ONE_MOVE


def test_a_mistyped_block_on_the_ground_is_not_built_on(plan, saved):
    assert (
        plan(changed("unseen-a", saved, ("A,,1,3", "AA,01,3,1")), given=("--rows", 3)).moves == []
    )


@pytest.mark.parametrize(
    ("flags", "moved"),
    [("N,N,N,N", 1), ("N,N,N,Y", 0), ("N,3,N,N", 0), ("N,N,Y,N", 0), ("Y,N,N,N", 0)],
)
def test_special_cargo_stays(plan, saved, flags, moved):
    replacements = ("42P1,Y", "42G1,N"), ("03-09,42G1,N,N,N,N", f"03-09,42G1,{flags}")
    assert len(plan(changed("special-a", saved, *replacements)).moves) == moved


def test_a_placeholder_is_a_missing_departure(plan):
    done = plan("placeholder-a", "--missing-departure", "last")
    assert (done.status, done.moves) == (0, [])
    assert "has a missing departure" in plan("placeholder-a").err


def test_a_load_sequence_breaks_ties_once_it_is_named(plan):
    done = plan("order-b")
    assert done.moves == []
    assert '--order-by "Load seq"' in done.err
    assert plan("order-b", "--order-by", "ETD", "--order-by", "Load seq").moves == ONE_MOVE


def test_order_without_dates(plan):
    assert "--order-by" in plan("order-a").err
    keys = ("--order-by", "vessel", "--order-by", "POD=SGSIN,NLRTM", "--order-by")
    assert plan("order-a", *keys, "weight class=H,M,L").moves == ONE_MOVE
    assert plan("order-a", *keys, "weight class=L,M,H").moves == []


def test_the_height_is_assumed_by_block(plan, saved):
    done = plan("height-a", given=("--rows", 2))
    assert done.moves == []
    assert "height 6 in block EMPTY; 3 in block REEFER" in done.err
    profile = saved("[blocks.REEFER]\nheight = 4", "terminal.toml")
    assert plan("height-a", "--profile", profile, given=("--rows", 2)).moves == ["01 1/2 > 2/4"]


@pytest.mark.parametrize("truth", ["rows = 1", "closed_rows = [2]", "row_heights = { 2 = 0 }"])
def test_a_layout_says_which_rows_a_bay_has(plan, saved, truth):
    assert "Assumed the rows" in plan("height-c", given=("--height", 4)).err
    profile = saved(f"[blocks.A.bays.01]\n{truth}", "terminal.toml")
    assert plan("height-c", "--profile", profile, given=("--height", 4)).moves == []


def test_a_filtered_export_can_be_forced(plan):
    assert plan("filtered-a", "--force").moves == ["01 1/2 > 2/1"]


def test_towers_are_flagged_and_can_be_limited(plan):
    given = ("--height", 5, "--rows", 3)
    assert "tower: row 2 ends 3 tiers above" in plan("chimney-a", given=given).out
    done = plan("chimney-a", "--max-height-difference", 1, given=given)
    heights = dict.fromkeys("123", 2)
    for order in done.orders:
        heights[order["from_row"]] -= 1
        heights[order["to_row"]] += 1
    assert (done.status, "tower" in done.out) == (0, False)
    assert max(abs(heights["2"] - heights[row]) for row in "13") <= 1


def test_a_tower_in_the_lane_is_flagged_and_can_be_limited(plan):
    given = ("--height", 5, "--dummy-stacks", 1)
    assert "tower: the lane is stacked 5 high" in plan("chimney-c", given=given).out
    done = plan("chimney-c", "--lane-height", 2, given=given)
    assert (done.status, done.moves) == (1, [])
    done = plan("chimney-c", "--lane-height", 2, "--rows", 3, given=given)
    assert done.status == 0
    assert all(int(order["to_tier"]) <= 2 for order in done.orders if order["to_row"] == "lane")


def test_one_position_column(plan, saved):
    pattern = "Y-ABC-{block}{bay:2}{row:1}{tier:2}"
    assert f'--position "{pattern}"' in plan("position-a").err
    (order,) = plan("position-a", "--position", pattern).orders
    assert (order["from_position"], order["to_position"]) == ("Y-ABC-1A05A02", "Y-ABC-1A05B02")
    replacements = ("Y-ABC-1A05A0", "C7-12-01-"), ("Y-ABC-1A05B0", "C7-12-02-")
    (order,) = plan(changed("position-a", saved, *replacements)).orders
    assert (order["block"], order["bay"], order["to_position"]) == ("C7", "12", "C7-12-02-2")


def test_tiers_in_steps_of_two(plan, saved):
    path = changed("tiers-a", saved, (",A,2030", ",02,2030"), (",B,2030", ",04,2030"))
    assert plan(path).moves == ["01 1/04 > 2/04"]
