"""The forms that terminals' exports take."""

import io
from collections import Counter

import openpyxl
import pandas
import pytest

from cpmp_models import InputError, read_bay
from cpmp_models.formats.inventory.cargo import feet
from cpmp_models.formats.inventory.headers import SYNONYMS
from cpmp_models.yard import read_yard


@pytest.fixture
def saved(tmp_path):
    def saved(*lines, name="yard.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return saved


@pytest.fixture
def in_rows(saved):
    """One bay, with a container in a row of its own for each value."""

    def in_rows(header, *values):
        rows = (f"C{row};1;{row};1;{value}" for row, value in enumerate(values, 1))
        return saved(f"container;bay;row;tier;{header}", *rows)

    return in_rows


def ranks(path, **options):
    return [stack[0] for stack in read_bay(path, 2, **options).stacks]


def containers(path, **options):
    return [stack[0] for stack in read_bay(path, 2, **options).containers]


def test_no_word_stands_for_two_roles():
    counts = Counter(word for words in SYNONYMS.values() for word in set(words))
    assert max(counts.values()) == 1


@pytest.mark.parametrize(
    "header",
    [
        "Unit Nbr,Block,Bay,Row,Tier,ETD,Cntr Size",
        "Container No.,Block,Bay,Row,Tier,ETD,Container Type",
        "Nº de contenedor,Bloque,Bahía,Fila,Nivel,Fecha de salida,Tamaño",
        "Contêiner,Quadra,Baia,Fileira,Nível,Saída,Tamanho",
        "Conteneur,Bloc,Travée,Rangée,Niveau,Départ,Taille",
        "Containernummer,Block,Bucht,Reihe,Lage,Abfahrt,Größe",
        "Контейнер,Блок,Секция,Ряд,Ярус,Отправление,Размер",
        "コンテナ番号,ブロック,ベイ,ロウ,段,搬出予定日,サイズ",
        "컨테이너번호,블록,베이,열,단,반출예정일,규격",
        "container,block,bay,row,tier,departure,whatever",
    ],
)
def test_headers(saved, header):
    (source,) = read_yard(saved(header, "C1,A,02,3,1,2030-01-01,40HC")).bays
    assert (source.name, source.bay.labels.rows) == ("block A, bay 02", ("3",))
    assert source.bay.containers[0][0]["length"] == 40


@pytest.mark.parametrize(
    ("length", "texts"),
    [
        (20, "20|20'|20 ft|20DV|22G1|22GP|2210|25R1|6.06 m|6058|NOM20"),
        (40, "40|40HC|42G1|45G1|45GP|45R1|45RT|4510|4310|12,19|BASIC40"),
        (45, "45|45HC|45 ft|L5G1|LEG1|9510|55G1|13.72"),
        (None, "45RH|DRY|7|"),
    ],
)
def test_lengths(length, texts):
    assert {feet(text) for text in texts.split("|")} == {length}


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ("26/10/02|26/09/29|26/11/01", {}),
        ("26.10.02 06:00|26.09.29 06:00|26.11.01 06:00", {}),
        ("261002|260929|261101", {}),
        ("021026|290926|151126", {}),
        ("02102026|29092026|15112026", {}),
        ("21026|290926|151126", {}),
        ("021026 0600|290926 1400|151126 0600", {}),
        ("2610020600|2609291400|2611010600", {}),
        ("20261002 0600|20260929 1400|20261101 0600", {}),
        ("0210|2909|1511", {}),
        ("02/10 06:00|29/09 14:00|01/11 06:00", {}),
        ("10/2|9/29|11/1", {}),
        ("02.01.|30.12.|15.01.", {}),
        ("2 Jan 06:00|30-Dec|Jan 15", {}),
        ("10月2日|9月29日 14时|11月1日", {}),
        ("2030년 3월 9일|2030년 3월 4일|2030년 12월 1일", {}),
        ("9 de abril de 2030|4 de enero de 2030|1 de diciembre de 2030", {}),
        ("1 juil. 2030|1 juin 2030|1 août 2030", {}),
        ("1. Mai 2030|1. März 2030|1. Dez. 2030", {}),
        ("2.1|29.9|15.11", {"date_format": "DD.MM"}),
        ("9.5|2.5|10.1", {"date_format": "number"}),
        ("26/10/28|26/09/29|26/11/27", {"date_format": "YY/MM/DD"}),
        ("28 2030 01|27 2030 01|2030-02-01", {"date_format": "%d %Y %m"}),
        ("2030-02-01|2030-01-01|9999-12-31", {}),
        ("2030-02-01T00:00Z|2030-01-01T00:00Z|9999-12-31T23:59-10:00", {}),
        *(
            (f"2030-02-01|2030-01-01|{placeholder}", {"missing_departure": "last"})
            for placeholder in (
                "1899-12-30",
                "01/01/1970 01:00",
                "0001-01-01",
                "0000-00-00",
                "00.00.0000",
                "2000-01-01",
                "0",
            )
        ),
    ],
)
def test_dates(in_rows, values, options):
    assert ranks(in_rows("ETD", *values.split("|")), **options) == [2, 1, 3]


@pytest.mark.parametrize("values", ["26/09/29|26/10/28", "29.9|2.11", "011026|100926", "0110|1002"])
def test_dates_that_fit_two_orders_stop_the_run(in_rows, values):
    with pytest.raises(InputError, match=r"line 2.*ambiguous.*--date-format"):
        ranks(in_rows("ETD", *values.split("|")))


@pytest.mark.parametrize(
    ("order_by", "expected"),
    [
        (["POD=RTM,SIN", "Weight:desc"], [2, 1, 3]),
        (["POD:desc", "Weight"], [2, 3, 1]),
        (["Cut-off", "Seq"], [3, 2, 1]),
    ],
)
def test_several_keys(in_rows, order_by, expected):
    rows = "RTM;9.500,5;2 Jan 2030;10", "rtm;21.000;2 Jan 2030;9", "SIN;4.000;1 Jan 2030;"
    assert ranks(in_rows("POD;Weight;Cut-off;Seq", *rows), order_by=order_by) == expected


@pytest.mark.parametrize(
    ("order_by", "message"),
    [
        ("POD", 'give --order-by "POD=RTM,SIN"'),
        ("POD=RTM,HAM", "has POD 'SIN': not one of RTM, HAM"),
        ("Seq", "has a missing Seq"),
        ("Port", "no such header"),
    ],
)
def test_an_order_is_never_guessed(in_rows, order_by, message):
    with pytest.raises(InputError, match=message):
        ranks(in_rows("POD;Seq", "RTM;1", "SIN;"), order_by=order_by)


def test_a_schedule_and_a_load_list_are_joined(in_rows, saved):
    path = in_rows("Vessel", "ALPHA", "ALPHA", "BETA")
    schedule = saved("Ship,ETD", "Alpha,2030-01-09", "Beta,2030-01-02", name="schedule.csv")
    # A load list's bay, row and tier are on the ship.
    loads = saved("Title", "Unit Nbr,Bay,Row,Tier,Seq", "c 1,9,9,82,2", "C2,9,9,84,1", name="l.csv")
    joins = [f"{schedule}:Vessel=Ship", loads]
    assert ranks(path, join=joins, order_by=["ETD", "Seq"]) == [3, 2, 1]
    assert ranks(path, join=joins[0]) == [2, 2, 1]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["Vessel,ETD", "ALPHA,2030-01-01", "ALPHA,2030-01-02"], "lines 2 and 3 both have 'ALPHA'"),
        (["Vessel,ETD", "GAMMA,2030-01-01"], "no 'Vessel' of the inventory is in"),
        (["Ship,ETD", "ALPHA,2030-01-01"], "shares no column"),
        (["Vessel,Line,ETD", "ALPHA,X,2030-01-01"], "choose one with --join FILE:COLUMN"),
    ],
)
def test_joins_in_doubt(in_rows, saved, lines, message):
    with pytest.raises(InputError, match=message):
        ranks(in_rows("Vessel;Line", "ALPHA;X"), join=saved(*lines, name="schedule.csv"))


def test_further_columns_become_attributes(in_rows):
    header = "priority;Gross weight (kg);Door aft;Voyage;Load seq;Name;Type ISO;Customs hold"
    first, second = containers(
        in_rows(header, "1;21,000;Yes;012;3;Tea;45R1;DOCS", "2;950;;013;;;45G1;released")
    )
    assert (first.name, first["weight"], first["load_seq"], first["name_"]) == (
        "C1",
        21000,
        3,
        "Tea",
    )
    assert (first["door_aft"], second["door_aft"], second["load_seq"]) == (True, False, None)
    assert (first["voyage"], first["length"]) == ("012", 40)
    assert [(c["reefer"], c["held"]) for c in (first, second)] == [(True, True), (False, False)]


def test_a_flat_rack_is_out_of_gauge_unless_the_export_says_not(in_rows):
    assert containers(in_rows("priority;ISO", "1;42P1"))[0]["out_of_gauge"]
    assert not containers(in_rows("priority;ISO;OOG", "1;42P1;N"))[0]["out_of_gauge"]


def test_a_data_frame():
    frame = pandas.DataFrame(
        {
            "container": ["C1", "C2", "C3"],
            "row": [1.0, 1.0, 2.0],
            "tier": [1, 2, 1],
            "ETD": pandas.to_datetime(["2030-01-01", "2030-01-02", None]),
            "reefer": [False, True, None],
        }
    )
    for given in (frame, frame.set_index("container")):
        (source,) = read_yard(given, 3, missing_departure="last").bays
        assert source.bay.stacks == ((1, 2), (3,))
        assert [c.name for c in source.bay.containers[0] if c["reefer"]] == ["C2"]
    with pytest.raises(InputError, match=r"the DataFrame: .*no tier column"):
        read_yard(frame.drop(columns="tier"))


def workbook(tmp_path, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split())
    book.save(out := io.BytesIO())
    (tmp_path / "yard.xlsx").write_bytes(out.getvalue())
    return tmp_path / "yard.xlsx"


def test_a_sheet_for_each_block(tmp_path):
    first = ["container bay row tier priority", "C1 1 1 1 1", "C2 1 1 2 1"]
    second = ["priority tier row bay container", "1 1 1 1 C3", "1 3 1 1 C4"]
    yard = read_yard(workbook(tmp_path, {"Block A": first, "B": second, "Copy": first}))
    assert [bay.name for bay in yard.bays] == ["block A, bay 1", "block B, bay 1"]
    assert "line 3: container C4 (sheet B) is floating" in str(yard.bays[1].faults[0])
    with pytest.raises(InputError, match="--column block=sheet"):
        read_yard(path := workbook(tmp_path, {"Imports": first, "Exports": second}))
    assert len(read_yard(path, columns={"block": "sheet"}).bays) == 2


@pytest.mark.parametrize(
    ("columns", "position", "options"),
    [
        ("Position", "C7-12-03-1", {}),
        ("Location", "C7.12.03.A", {}),
        ("Position", "Y-ABC-C7 12 03/1", {}),
        ("Block,Slot", "C7,12-03-1", {}),
        ("Position", "03-12-C7-1", {"position": "{row}-{bay}-{block}-{tier}"}),
        ("Position", "T2C712031", {"position": "{:2}{block}{bay:2}{row:2}{tier:1}"}),
        ("Position", "C712031", {"position": r"(?P<block>..)(?P<bay>..)(?P<row>..)(?P<tier>.)"}),
    ],
)
def test_positions(saved, columns, position, options):
    (source,) = read_yard(saved(f"unit,{columns},priority", f"C1,{position},1"), **options).bays
    assert (source.name, source.bay.labels.rows) == ("block C7, bay 12", ("03",))


@pytest.mark.parametrize(
    ("position", "pattern", "message"),
    [
        ("C7-03-44-1", None, "--position"),  # the bay may come third
        ("C7-03-1", None, "--position"),
        ("C712031", "{block}{bay}{row:2}{tier:1}", "give a width"),
        ("C712031", "{block}-{bay}-{row}-{tier}", "does not fit"),
        ("C712031", "(?P<row>", "not valid"),
    ],
)
def test_positions_in_doubt(saved, position, pattern, message):
    with pytest.raises(InputError, match=message):
        read_yard(saved("unit,Position,priority", f"C1,{position},1"), position=pattern)


def test_containers_on_a_ship_or_a_truck_are_not_in_the_yard(saved):
    lines = "C1,Y-ABC-A-01-1-1,1", "C2,V-ALPHA-020182,1", "C3,T-TRUCK7,1"
    (source,) = read_yard(saved("unit,Position,priority", *lines)).bays
    assert (source.container_count, source.faults) == (1, ())


@pytest.mark.parametrize(
    ("bays", "shared"),
    [
        ([(2, 40), (3, 20)], True),
        ([(2, 40), (1, 20)], True),
        ([(2, 40), (4, 40)], True),
        ([(5, 40), (6, 20)], True),
        ([(2, 40), (6, 40)], False),
        ([(1, 20), (2, 20)], False),
        ([(1, ""), (2, "")], True),
    ],
)
def test_whichever_could_collide_is_assumed(saved, bays, shared):
    lines = [f"C{row},{bay},{row},1,1,{size}" for row, (bay, size) in enumerate(bays, 1)]
    path = saved("unit,bay,row,tier,priority,size", *lines)
    assert [bool(b.rules) for b in read_yard(path, 3, rows=2).bays] == [shared, shared]
    assert not any(b.rules for b in read_yard(path, 3, rows=2, forty_foot="separate").bays)


def test_one_stale_record_does_not_hide_the_numbering(saved):
    lines = "C1,2,1,1,1,40", "C2,1,1,1,1,20", "C3,6,1,1,1,40", "C4,7,2,1,1,20"
    stale, _, sound, _ = read_yard(saved("unit,bay,row,tier,priority,size", *lines), 3, rows=2).bays
    assert "shares its ground and tier with C1" in stale.faults[0].cause
    assert "bay 7 has containers on that ground" in sound.limits[0]


def test_special_cargo_in_a_column_for_something_else(in_rows):
    path = in_rows("priority;Status", "1;On hold", "1;OOG", "1;hold released")
    assert [(c["held"], c["out_of_gauge"]) for c in containers(path)] == [
        (True, False),
        (False, True),
        (False, False),
    ]
    assert not containers(path, columns={"hold": ""})[0].get("held")


@pytest.mark.parametrize(
    ("header", "second", "weights"),
    [
        ("Weight (kg)", "18.500", [21000, 18500]),
        ("Weight", "950", [21000, 950]),
        ("Weight", "18.500", [21, 18.5]),
    ],
)
def test_a_point_in_a_weight(in_rows, header, second, weights):
    path = in_rows(f"priority;{header}", "1;21.000", f"1;{second}")
    assert [container["weight"] for container in containers(path)] == weights


def test_a_weight_tolerance_needs_weights_in_its_unit(in_rows):
    with pytest.raises(InputError, match="no container weighs more than 21"):
        read_yard(in_rows("priority;Weight", "1;21"), weight_tolerance=5000)
    with pytest.raises(InputError, match="no weight column"):
        read_yard(in_rows("priority", "1"), weight_tolerance=5000)
    (source,) = read_yard(in_rows("priority;Weight", "1;21", "1;"), weight_tolerance=5).bays
    assert "C2 has no weight" in source.faults[0].cause


def test_plain_numbers_stay_numbers(in_rows):
    assert ranks(in_rows("departure", "13.7", "5.9", "20.1")) == [2, 1, 3]


def test_a_customer_called_total_is_no_total(saved):
    lines = "Total,C1,A-01-1-1,1", "Total,1,,"
    (source,) = read_yard(saved("Customer,unit,Position,priority", *lines)).bays
    assert (source.container_count, source.faults) == (1, ())


def test_rows_that_count_like_bays_stop_the_run(saved):
    lines = [f"C{bay},C7-02-0{bay}-1,1" for bay in (1, 3, 5)]
    with pytest.raises(InputError, match="--position"):
        read_yard(saved("unit,Position,priority", *lines))


def test_a_condition_that_no_container_in_the_yard_meets_is_pointed_out(saved):
    path = saved("unit,bay,row,tier,priority,Line", "C1,1,1,1,1,AAA", "C2,3,1,1,1,BBB")
    for line, expected in (("BBB", 0), ("BBC", 1)):
        notices = []
        rules = saved(f'locked = {{ where = {{ line = "{line}" }} }}', name="rules.toml")
        read_yard(path, 2, rows=1, rules=rules, notice=notices.append)
        assert sum("no container meets" in notice for notice in notices) == expected
