import csv
import io
import pickle
import zipfile
from datetime import datetime

import openpyxl
import pytest

from cpmp_models import Bay, InputError, read_bay
from cpmp_models.formats.inventory import table, workbook
from cpmp_models.yard import read_yard

HEADER = ["container", "block", "bay", "row", "tier", "departure"]
ROWS = [
    ["C1", "Süd", 1, 1, 1, datetime(2030, 3, 2, 8)],
    ["C2", "Süd", 1, 1, 2, datetime(2030, 3, 14, 9, 30)],
    ["C3", "Süd", 1, 3, 1, datetime(2030, 4, 1, 17)],
    ["C4", "Süd", 2, 1, 1, datetime(2030, 2, 3, 10)],
    ["C5", "Süd", 2, 2, 1, datetime(2030, 3, 2, 10, 5)],
    ["C6", "Süd", 2, 2, 2, datetime(2030, 3, 2, 10, 45)],
]
BAYS = [Bay([[1, 2], [], [3]], 3), Bay([[1], [2, 3], []], 3)]


def as_csv(rows=ROWS, header=HEADER, delimiter=",", dates="%Y-%m-%d %H:%M"):
    out = io.StringIO()
    for row in [header, *rows]:
        cells = [cell.strftime(dates) if isinstance(cell, datetime) else cell for cell in row]
        csv.writer(out, delimiter=delimiter, lineterminator="\n").writerow(cells)
    return out.getvalue()


def as_workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


def one_bay(column, *values):
    """A container in a row of its own for each value."""
    rows = [[f"C{i}", i, 1, value] for i, value in enumerate(values, 1)]
    return as_csv(rows, ["container", "row", "tier", column])


def in_rows(*labels):
    rows = [[f"C{i}", label, 1, 1] for i, label in enumerate(labels)]
    return as_csv(rows, ["container", "row", "tier", "priority"])


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        path = tmp_path / "inventory"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return saved


CLEAN = as_csv()
SPELLINGS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "stray byte": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "decomposed": CLEAN.replace("ü", "u\u0308", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "semicolons": "sep=;\n" + as_csv(delimiter=";"),
    "unicode text": as_csv(delimiter="\t").encode("utf-16"),
    "title": "Yard stock, by bay and row\n# 2030-03-01\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,,,\n  \n"),
    "spaces": CLEAN.replace(",", " , "),
    "total": CLEAN + "Total,,9,10,8,\nPrinted on 1 March 2030 by the gate\n",
    "empty slot": CLEAN + ",Süd,1,2,1,\n",
    "header again": as_csv(ROWS[:3]) + as_csv(ROWS[3:]),
    "synonyms": as_csv(header=["Container No.", " BLOCK", "Yard bay", "Stack", "Level", "ETD"]),
    "unit": as_csv(header=["Unit", "Block", "Bay #", "Row_ID", "Tier (from 1)", "Departure time"]),
    "reordered": as_csv([row[::-1] for row in ROWS[::-1]], HEADER[::-1]),
    "floats": as_csv([[*r[:2], *map(float, r[2:5]), r[5]] for r in ROWS]),
    "decimal commas": as_csv([[*r[:2], *(f"{n},0" for n in r[2:5]), r[5]] for r in ROWS]),
    "date and time": as_csv(header=[*HEADER[:5], "ETD date", "ETD time"])
    .replace(" 0", ",0")
    .replace(" 1", ",1"),
    "serials": as_csv(
        [[*r[:5], (r[5] - datetime(1899, 12, 30)).total_seconds() / 86400] for r in ROWS]
    ),
    "workbook": as_workbook(Notes=[["Read me"]], Stock=[["Title"], [], HEADER, *ROWS]),
    **{
        dates: as_csv(dates=dates)
        for dates in (
            "%d/%m/%Y %H:%M",
            "%m/%d/%y %I:%M %p",
            "%d.%m.%Y, %H:%M:%S",
            "%H:%M %d-%m-%Y",
            "%a %d/%m/%Y %H:%M",
            "%Y/%m/%d %H:%M",
            "%d-%b-%y %H:%M",
            "%B %d, %Y %I:%M%p CET",
            "%Y-%m-%dT%H:%M:%SZ",
            "%Y%m%d%H%M",
        )
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_files_as_people_save_them(saved, spelling):
    yard = read_yard(saved(SPELLINGS[spelling]), height=3, rows=3)
    assert [(b.name, b.faults, b.bay) for b in yard.bays] == [
        ("block Süd, bay 1", (), BAYS[0]),
        ("block Süd, bay 2", (), BAYS[1]),
    ]
    assert yard.bays[0].bay.labels.containers == (("C1", "C2"), (), ("C3",))


def test_says_what_it_assumed(saved):
    notices = []
    yard = read_yard(saved(CLEAN.encode("cp1252")), notice=notices.append)
    assert yard.bays[0].bay == Bay(BAYS[0].stacks, 2)
    said = "\n".join(notices)
    assert all(words in said for words in ("height 2", "1, 2, 3", "--rows", "--encoding"))
    read_yard(saved(CLEAN), 3, rows=3, notice=pytest.fail)


@pytest.mark.parametrize(
    ("seen", "rows", "expected"),
    [
        ("01 03", 4, "01 02 03 04"),
        ("B D", 4, "A B C D"),
        ("c", 3, "a b c"),
        ("0 2", 3, "0 1 2"),
        ("R2 R3", 3, "R1 R2 R3"),
        ("1 3 5", 3, "1 3 5"),
        ("11 12 13", 3, "11 12 13"),
        ("10 9 2", None, "2 9 10"),
        ("3", "01-03", "01 02 3"),
        ("b", "C-A", "C b A"),
        ("Sea", "Land, Sea", "Land Sea"),
        ("4", [2, 4], "2 4"),
    ],
)
def test_row_labels(saved, seen, rows, expected):
    bay = read_bay(saved(in_rows(*seen.split())), 2, rows=rows)
    assert bay.labels.rows == tuple(expected.split())


def test_rows_are_shared_only_within_a_block(saved):
    other = [["D1", "West", 1, 7, 1, datetime(2030, 1, 1)]]
    yard = read_yard(saved(as_csv(ROWS + other)), 3)
    assert [bay.bay.labels.rows for bay in yard.bays] == [("1", "2", "3"), ("1", "2", "3"), ("7",)]


@pytest.mark.parametrize(
    ("values", "options", "priorities"),
    [
        (["2030-01-01 10:05", "2030-01-01 10:55", "2030-01-01 11:00"], {}, [1, 2, 3]),
        (
            ["2030-01-01 10:05", "2030-01-01 10:55", "2030-01-01 11:00"],
            {"round_departure": "hour"},
            [1, 1, 2],
        ),
        (
            ["2030-01-01 00:05", "2030-01-01 23:55", "2030-01-02"],
            {"round_departure": "day"},
            [1, 1, 2],
        ),
        (["2030-01-01T10:00+02:00", "2030-01-01T09:00Z", "1 Jan 2030 10:00 UTC+3"], {}, [2, 3, 1]),
        (["14:30", "9:15", "1:00 PM"], {}, [3, 1, 2]),
        (["10", "9", "2.5"], {}, [3, 2, 1]),
        (["01/02/2030", "02/01/2030"], {"day_first": True}, [2, 1]),
        (["01/02/2030", "02/01/2030"], {"day_first": False}, [1, 2]),
        (["01.02.2030", "02.01.2030"], {}, [2, 1]),
        (["03/04/2030", "03/02/2030"], {}, [2, 1]),
        (["", "2030-01-01", "n/a"], {"missing_departure": "last"}, [2, 1, 2]),
    ],
)
def test_departures(saved, values, options, priorities):
    bay = read_bay(saved(one_bay("departure", *values)), 2, **options)
    assert bay.stacks == tuple((priority,) for priority in priorities)


def test_priorities_keep_their_values(saved):
    path = saved(one_bay("priority", "-4", "0", "70.0", ""))
    assert read_bay(path, 1, missing_departure="last").stacks == ((-4,), (0,), (70,), (71,))


def test_other_headers_and_sheets(saved):
    header = ["Kiste", *HEADER[1:5], "Cut-off", "priority"]
    rows = [[*row, 1] for row in ROWS]
    path = saved(as_workbook(Old=[header, rows[0]], New=[header, *rows]))
    columns = {"container": "kiste", "departure": "Cut-off"}
    yard = read_yard(path, 3, rows=3, columns=columns, sheet="New")
    assert [bay.bay for bay in yard.bays] == BAYS


def test_another_code_page(saved):
    path = saved(CLEAN.replace("Süd", "Юг").encode("cp1251"))
    assert read_yard(path, encoding="cp1251").bays[0].block == "Юг"


def changed(**cells):
    row = dict(zip(HEADER, ROWS[5], strict=True)) | cells
    return as_csv([*ROWS[:5], list(row.values())])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (changed(tier=1), "same slot (row 2, tier 1) as C5 on line 6"),
        (changed(tier=3), "floating"),
        (changed(tier=4), "above the height limit of 3"),
        (changed(tier=0), "tiers are whole numbers from 1"),
        (changed(tier="top"), "'top'"),
        (changed(row=""), "no row"),
        (changed(row=9, tier=1), "--rows gives 1, 2, 3"),
        (changed(row="Lane77", tier=1), "no truck lane"),
        (changed(container="c5"), "repeated on line 6"),
        (changed(container=""), "number is missing"),
        (changed(container="#N/A"), "number is missing"),
        (changed(departure=""), "--missing-departure last"),
        (changed(departure="soon"), "'soon'"),
        (changed(departure="March 2030"), "not a full date"),
        (changed(departure="2030-02-30"), "not a full date"),
        (changed(departure="02 03 2030"), "not a full date"),
        (changed(departure="10:00"), "cannot be compared"),
        (changed(remark="x"), "more cells than the header"),
        (as_csv([[*r, 20 if r is ROWS[5] else "40HC"] for r in ROWS], [*HEADER, "Size"]), "mixed"),
    ],
)
def test_bad_data_costs_one_bay(saved, content, cause):
    good, bad = read_yard(saved(content), 3, rows=3).bays
    assert good.bay == BAYS[0]
    assert bad.bay is None
    assert bad.faults[-1].line == 7
    assert cause in bad.faults[-1].cause


def test_a_number_in_two_bays_costs_both(saved):
    yard = read_yard(saved(changed(container="C1")), 3)
    assert [[fault.line for fault in bay.faults] for bay in yard.bays] == [[2], [7]]


def test_a_bad_bay_does_not_set_the_height_or_the_rows_of_others(saved):
    good, _ = read_yard(saved(changed(row=77, tier=30))).bays
    assert (good.bay.height, good.bay.labels.rows) == (2, ("1", "3"))


def test_a_chosen_order_of_day_and_month_is_not_swapped(saved):
    path = saved(one_bay("departure", "03/14/2030 9:00 AM"))
    assert read_yard(path, day_first=True).bays[0].faults


def test_lines_count_as_in_an_editor(saved):
    content = 'Title\n\ncontainer,row,tier,priority,remark\nC1,1,1,1,"two\nlines"\n\nC2,1,3,1,\n'
    assert read_yard(saved(content)).bays[0].faults[0].line == 7


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (one_bay("ETD", "01/02/2030", "02/01/2030"), {}, "line 2.*ambiguous.*--day-first"),
        (one_bay("ETD", "13/02/2030", "02/13/2030"), {}, "line 2.*line 3.*--month-first"),
        (CLEAN.replace("tier", "z"), {}, "line 1: no tier column.*--column tier="),
        (CLEAN.replace("block", "Tier"), {}, "two columns"),
        (CLEAN.replace("C2", '"C2'), {}, "line 3: a quote"),
        (CLEAN, {"columns": {"tier": "z"}}, "no such header"),
        (CLEAN, {"columns": {"teir": "z"}}, "did you mean 'tier'"),
        (CLEAN, {"round_departure": "week"}, "hour, day"),
        (CLEAN, {"row": 3}, "did you mean 'rows'"),
        (CLEAN, {"rows": 10**9}, "at most 256"),
        (CLEAN, {"rows": "1-999999999"}, "at most 256"),
        (CLEAN, {"rows": "1,01"}, "once"),
        (CLEAN, {"height": 33}, "at most 32"),
        (CLEAN, {"encoding": "klingon"}, "--encoding"),
        (as_csv([]), {}, "no containers"),
        ("2 2\n1 1\n1 2\n", {}, "no header"),
        (b"\xd0\xcf\x11\xe0\0\0", {}, "save it as xlsx"),
        (SPELLINGS["workbook"][:-200], {}, "damaged"),
        (SPELLINGS["workbook"], {"sheet": "Stok"}, "Stock"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_files_that_cannot_be_used(saved, content, options, message):
    with pytest.raises(InputError, match=message):
        read_yard(saved(content), **options)


def test_too_many_rows_are_refused_before_they_are_parsed(saved, monkeypatch):
    monkeypatch.setattr(table, "TableRow", pytest.fail)
    with pytest.raises(InputError, match="500,000 rows"):
        read_yard(saved(CLEAN + "C,A,1,1,1,1\n" * 501_000))
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "xl/worksheets/sheet1.xml", "<row><c><v>1</v></c></row>" * (workbook.MAX_ROWS + 1000)
        )
    with pytest.raises(InputError, match="500,000 rows"):
        read_yard(saved(out.getvalue()))


def test_blank_rows_do_not_count_towards_the_limit(saved):
    assert len(read_yard(saved(CLEAN + ",,,,,\n" * 600_000)).bays) == 2


def test_read_bay_takes_one_sound_bay(saved):
    bay = read_bay(saved(as_csv(ROWS[:3])), 3, 1, rows=3)
    assert bay == Bay(BAYS[0].stacks, 3, 1)
    assert pickle.loads(pickle.dumps(bay)).labels == bay.labels
    with pytest.raises(InputError, match=r"2 bays.*cpmp yard"):
        read_bay(saved(CLEAN))
    with pytest.raises(InputError, match=r"line 2: .*floating"):
        read_bay(saved(as_csv(ROWS[1:3])))
    with pytest.raises(InputError, match="--rows is for an inventory"):
        read_bay(saved("1 1\n1 1\n"), rows=3)
