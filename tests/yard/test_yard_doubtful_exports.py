"""Exports that could be misread: each is read rightly, stops the run, or costs its bay."""

import openpyxl
import pytest

from cpmp_models import InputError
from cpmp_models.yard import check_orders, read_yard

HEADER = "Container;Block;Bay;Row;Tier;Size;ETD"
STACK = ["TSTU0000001;A;2;1;1;40;2027-01-02", "TSTU0000002;A;2;1;2;40;2027-01-09"]
FIELDS = ("held", "hazardous", "out_of_gauge", "reefer")


@pytest.fixture
def read(saved):
    def read(*lines, **options):
        read.notices = []
        options = {"height": 4, "rows": 3, "notice": read.notices.append} | options
        return read_yard(saved("\n".join(lines)), **options)

    return read


@pytest.fixture
def cargo(read):
    """What is read of containers with these values under these further headers."""

    def cargo(header, *values, **options):
        lines = (f"C{n};A;2;1;{n};40;2027-01-02;{value}" for n, value in enumerate(values, 1))
        stack = read(f"{HEADER};{header}", *lines, **options).bays[0].bay.containers[0]
        return [" ".join(field for field in FIELDS if box.get(field)) for box in stack]

    return cargo


@pytest.fixture
def ranks(read):
    def ranks(header, *values, **options):
        lines = (f"C{n};{n};1;{value}" for n, value in enumerate(values, 1))
        yard = read(f"container;row;tier;{header}", *lines, rows=len(values), **options)
        return [stack[0] for stack in yard.only_bay().stacks]

    return ranks


def each(**texts):
    return [(field, text) for field, joined in texts.items() for text in joined.split("|")]


@pytest.mark.parametrize(
    ("field", "header"),
    each(
        held="Zollsperre|Blocage douane|Douaneblokkade|海关扣留|锁箱|Stops|Bloqué|Sperrkennzeichen"
        "|Bloqueio aduaneiro|Retención|Holds/Permissions|Hold (Yes/No)|세관보류|HOLDSTATUS",
        hazardous="Marchandise dangereuse|Gevaarlijke stoffen|Carga perigosa|Classe IMO|Nº ONU|ADR"
        "|危品等级|危类|Gefahrgutklasse|No. ONU|Mercancía peligrosa|UN-Nummer|위험물등급",
        out_of_gauge="Overmaat|Überhöhe|Ueberbreite|Excesso|규격초과|O/H|OH (cm)|OW left|超宽"
        "|Not in gauge",
        reefer="Koeling|Kühlung|Solltemperatur|설정온도|Set Temp|Plug|Température",
    ),
)
def test_headers_of_restrictions(cargo, field, header):
    assert cargo(header, "", "3") == ["", field]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *each(
            held="gesperrt|Bloqueado|DO NOT MOVE|not released|hold until released|海关扣留"
            "|no seal, on hold|Hold release pending",
            hazardous="IMO 3 UN1203|UN 1203|DG cargo|Gefahrgut",
            out_of_gauge="OOG +40cm|over height 30|do not stack",
            reefer="keep frozen|-18C",
        ),
        *(
            ("", text)
            for _, text in each(
                no="hold released|no hold|non-hazardous|nicht gesperrt|desbloqueado|household goods"
                "|customs cleared|IMO 9123456|dent in door|非危险品|DG: no"
            )
        ),
    ],
)
def test_restrictions_in_a_remark(cargo, field, value):
    assert cargo("Remarks", "", value) == ["", field]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Consignee", ["DG Logistics", "Customs Brokers Ltd"]),
        ("Customs status", ["T1", "C"]),
        ("Customs", ["", "cleared"]),
        ("Release order", ["R17", "R18"]),
        ("Overweight", ["N", "N"]),
        ("Threshold", ["1", "2"]),
        ("Temp unit", ["C", "C"]),
    ],
)
def test_ordinary_columns_restrict_nothing(cargo, header, values):
    assert cargo(header, *values) == ["", ""]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Douane", "N|O"),
        ("Inspection", "|X"),
        ("Remarks", "|customs exam"),
        ("Class", "|3"),
        ("Block flag", "N|Y"),
    ],
)
def test_a_hint_at_a_restriction_stops_the_run(cargo, header, values):
    with pytest.raises(InputError, match=f'--column ignore="{header}"'):
        cargo(header, *values.split("|"))
    assert cargo(header, *values.split("|"), columns={"ignore": header}) == ["", ""]
    assert cargo(header, *values.split("|"), columns={"hold": header}) == ["", "held"]


@pytest.mark.parametrize("values", [("N", "Y"), ("", "K7")])
def test_an_unknown_flag_is_pointed_out(cargo, read, run, tmp_path, values):
    assert cargo("Spärr", *values) == ["", ""]
    assert '--column hold="Spärr"' in read.notices[0]
    run("profile", "yard.csv", "-o", "terminal.toml")
    draft = (tmp_path / "terminal.toml").read_text(encoding="utf-8")
    (tmp_path / "terminal.toml").write_text(draft.replace("# hold =", "hold ="), encoding="utf-8")
    assert cargo("Spärr", *values, profile=tmp_path / "terminal.toml") == ["", "held"]


@pytest.mark.parametrize(
    ("field", "header"),
    each(
        held="Hold Released|Customs Released|Customs Cleared|Released (Y/N)|Zollfreigabe|海关放行"
        "|No hold|Movable|Liberado|Hold free",
        out_of_gauge="In Gauge",
        hazardous="Non-DG|Not hazardous",
    ),
)
def test_columns_of_the_opposite_sense(cargo, field, header):
    assert cargo(header, "Y", "N", "") == ["", field, field]
    assert cargo(header, "", "N") == ["", field]


def test_a_release_in_words(cargo):
    assert cargo("Release status", "RELEASED", "NO") == ["", "held"]


def test_a_rare_status_is_pointed_out(cargo, read):
    assert cargo("Status", *["Yard"] * 4, "K7", height=5) == [""] * 5
    assert "a few containers have 'K7'" in read.notices[0]


def test_naming_a_column_adds_to_those_recognised(cargo, run, saved):
    values = "Y;N;N;", "N;Y;N;", "N;N;Y;", "N;N;N;HOLD"
    assert cargo("Hold;A;B;Status", *values, columns={"hold": ["A", "B"]}) == ["held"] * 4
    done = run("yard", "yard.csv", "--dry-run", "--column", "hold=A", "--column", "hold=B")
    assert "4 held" in done.out + done.err
    profile = saved('[export.columns]\nhold = "A"', "terminal.toml")
    assert cargo("Hold;A;B;Status", *values, profile=profile, columns={"hold": "B"}) == ["held"] * 4
    assert cargo("Vapaa", "Y", "N", columns={"released": "Vapaa"}) == ["", "held"]


@pytest.mark.parametrize(("header", "yes", "no"), [("Hold", "Y", "N"), ("Status", "HOLD", "OK")])
def test_a_hold_counts_whichever_file_has_it(cargo, saved, header, yes, no):
    other = saved(f"Container,Seq,{header}\nC1,1,{no}\nC2,2,{yes}\nC3,3,{no}", "list.csv")
    assert cargo(header, yes, no, no, join=other) == ["held", "held", ""]


def test_a_blank_leaves_it_to_the_type(cargo):
    values = "45R1;;", "45R1;N;", "42P1;;", "42P1;;N"
    assert cargo("Type;Reqs Power;OOG", *values) == ["reefer", "", "out_of_gauge", ""]
    assert cargo("Whatever", "45R1", "45G1") == ["reefer", ""]


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        workbook = openpyxl.Workbook()
        for name, lines in {"Full": [HEADER, *STACK], **sheets}.items():
            sheet = workbook.create_sheet(name)
            for line in lines:
                sheet.append(line.split(";"))
        workbook.save(tmp_path / "yard.xlsx")
        return tmp_path / "yard.xlsx"

    return book


@pytest.mark.parametrize(
    ("header", "line", "columns"),
    [
        ("Empty ref;Block;Bay;Row;Tier;Size", "E3;A;2;2;1;40", {"container": "Empty ref"}),
        ("Ref;Position", "TSTU0000003;A-2-2-1", {"container": "Ref"}),
        ("Unit;Block;Bay;Row;Up", "TSTU0000003;A;2;2;1", {"tier": "Up"}),
    ],
)
def test_no_sheet_of_containers_is_dropped(book, header, line, columns):
    path = book(Empties=[header, line])
    with pytest.raises(InputError, match=f"sheet 'Empties'.*--column {next(iter(columns))}="):
        read_yard(path)
    (bay,) = read_yard(path, columns=columns, missing_departure="last").bays
    assert (bay.container_count, bay.faults) == (3, ())


def test_a_load_list_in_the_workbook_is_passed_over(book):
    (bay,) = read_yard(book(Loads=["Container;Bay;Seq", "TSTU0000001;14;1"])).bays
    assert bay.container_count == 2


def test_sheets_may_give_places_in_different_ways(book):
    path = book(Empties=["Unit Nbr;Position;Size", "TSTU0000003;A-2-2-1;40"], Notes=["Hello"])
    (bay,) = read_yard(path, missing_departure="last").bays
    assert bay.bay.stacks == ((1, 2), (3,))
    path = book(Empties=["Unit Nbr;Position;Size", "TSTU0000003;A221;40"])
    assert not any("pattern" in str(bay.faults) or bay.bay for bay in read_yard(path).bays)


@pytest.mark.parametrize(
    "lines", [[f"{HEADER};Hold", f"{STACK[1]};Y"], ["Container", "TSTU 000000-2"]]
)
def test_holds_on_a_sheet_of_their_own(book, lines):
    (bay,) = read_yard(book(Holds=lines)).bays
    assert [box["held"] for box in bay.bay.containers[0]] == [False, True]


@pytest.mark.parametrize(
    "header",
    [
        "Planned Position;Current Position",
        "Position (planned);Location",
        "Target Slot;Slot",
        "Position;Current location",
    ],
)
def test_a_planned_position_is_not_where_a_container_stands(read, header):
    (bay,) = read(f"Container;{header};ETD", "C1;A-02-1-1;B-06-1-1;2027-01-02").bays
    assert bay.name == "block B, bay 06"


@pytest.mark.parametrize(
    ("header", "places"),
    [
        ("Planned Position;Where", "A-02-1-1;B-06-1-1"),
        ("Position;Location", "A-02-1-1;B-06-1-1"),
        ("Position;Block;Bay;Row;Tier", "B-06-1-1;B;02;1;1"),
    ],
)
def test_positions_that_may_be_a_plan_stop_the_run(read, header, places):
    with pytest.raises(InputError, match="--column position="):
        read(f"Container;{header};ETD", f"C1;{places};2027-01-02")


@pytest.mark.parametrize("numbering", [None, "even", "next", "separate"])
@pytest.mark.parametrize(
    ("pair", "short"), [("01/03", "03"), ("01/03", "01"), ("1-3", "1"), ("05+06", "06")]
)
def test_a_bay_labelled_with_both_that_it_covers(read, pair, short, numbering):
    lines = [line.replace(";A;2;", f";A;{pair};") for line in STACK]
    yard = read(HEADER, *lines, f"C3;A;{short};2;1;20;2027-01-19", forty_foot=numbering)
    (long,) = (bay for bay in yard.bays if bay.label == pair)
    assert f"nothing goes in row 2: bay {short} has containers on that ground" in long.limits


@pytest.mark.parametrize(
    ("places", "options"),
    [
        (["A;3;22;1"], {"rows": "1-3", "forty_foot": "even"}),
        (["A;3;22;1"], {}),
        (["A;3;22;1", "A;6;2;1", "A;6;1;1"], {"rows": None}),
        (["A;3;Z;1"], {}),
        (["A;O3;2;1"], {}),
        (["A;l;2;1", "A;6;2;1"], {}),
        (["AA;3;2;1"], {}),
        ([";3;2;1"], {}),
        (["A;7;2;1", "A;7;3;1", "A;3;2;1", "A;3;2;1"], {"rows": 4}),
    ],
)
def test_a_mistyped_label_frees_no_slot(read, places, options):
    lines = (f"C{n};{place};20;2027-01-01" for n, place in enumerate(places))
    yard = read(HEADER, *STACK, "C9;A;2;3;1;40;2027-01-01", *lines, **options)
    (bay,) = (bay for bay in yard.bays if bay.name == "block A, bay 2")
    assert "may stand in this bay" in bay.faults[0].cause


def test_a_mistyped_label_spares_the_bays_that_are_far_from_it(read):
    for place in ("O9;2", "9;22"):
        near = read(HEADER, *STACK, f"C3;A;{place};1;20;2027-01-01").bays
        assert (near[0].label, near[0].faults) == ("2", ())


def test_a_long_container_in_an_odd_bay(read):
    lines = [line.replace(";2;1;", ";1;1;").replace(";40;", ";20;") for line in STACK]
    short, long = read(HEADER, *lines, "C3;A;3;2;1;40;2027-01-19", forty_foot="even").bays
    assert "odd bays hold 20 ft" in long.faults[0].cause
    assert "nothing goes in row 2: bay 3 has containers on that ground" in short.limits


@pytest.mark.parametrize(
    "values",
    [
        "2027-01-03 19:00-20:00|2027-01-04 06:00-07:00",
        "2027-01-03 22:00-23:00|2027-01-04 06:00-07:00",
        "2027-01-03 08:00-12:00|2027-01-03 13:00",
        "2027-01-03 23:00-01:00|2027-01-04 00:30 - 02:00",
        "13.01.2027 1900-2000|14.01.2027 06-07 Uhr",
        "13/01/2027 11:00 AM-1:00 PM|13/01/2027 1:00-2:00 PM",
        "08:00~10:00|09:00~09:30",
        "2027-01-03T13:00-05:00|2027-01-03T11:00-08:00",
        "2027. 01. 06. 오전 10:00|2027. 01. 06. 오후 01:00",
        "2027/1/3 上午12:30|2027/1/3 上午1:00",
        "2027年1月3日(日) 午前11時|2027年1月3日 下午2:00",
        "Mo., 28.12.2026 14:00 Uhr|Sa., 02.01.2027 9 Uhr",
        "mar. 26 janv. 2027|lun. 1 févr. 2027 07h00",
        "14:00 Dec 30 2026|09:00 Jan 3 2027",
        "Mar 26 2027|Apr 1 2027",
        "31/12/2026 23:59|31/12/2026 24:00",
        "13-01-2027 8.30|13-01-2027 10.00",
    ],
)
def test_departures_in_order(ranks, values):
    assert ranks("ETD", *values.split("|")) == [1, 2]


def test_the_end_of_a_day_is_the_start_of_the_next(ranks):
    assert ranks("ETD", "31/12/2026 24:00", "01/01/2027 00:00") == [1, 1]


def test_a_window_that_may_be_a_zone(ranks):
    values = "2027-01-03 06:00-11:00", "2027-01-03 07:00-08:00"
    with pytest.raises(InputError, match="window or in a zone"):
        ranks("ETD", *values)
    assert ranks("ETD", *values, date_format="%Y-%m-%d %H:%M") == [1, 2]
    assert ranks("ETD", *values, date_format="%Y-%m-%d %H:%M%z") == [2, 1]


@pytest.mark.parametrize("times", [("22:00", "06:00"), ("22.00", "6.30"), ("2200", "600")])
@pytest.mark.parametrize(
    "header",
    [
        "Vertrekdatum;Vertrektijd",
        "Abfahrtsdatum;Abfahrtszeit",
        "Abfahrt;Uhrzeit",
        "Fecha de salida;Hora de salida",
        "Date de départ;Heure",
        "离港日期;离港时间",
        "ETD;ETD time",
    ],
)
def test_a_time_beside_its_date(ranks, header, times):
    values = (f"13-01-2027;{times[0]}", f"13-01-2027;{times[1]}", f"14-01-2027;{times[1]}")
    assert ranks(header, *values) == [2, 1, 3]


def test_a_time_under_another_header_is_named(ranks, read):
    values = "2027-01-13;22:00", "2027-01-13;06:00"
    assert ranks("ETD;Klo", *values) == [1, 1]
    assert '--column departure="Klo"' in read.notices[0]
    assert ranks("ETD;Klo", *values, columns={"departure": ["ETD", "Klo"]}) == [2, 1]
    assert ranks("Cut-off date;Cut-off time", *values, order_by="Cut-off date") == [2, 1]


def test_a_mistyped_year_makes_no_placeholder(ranks, read):
    assert ranks("ETD", "2027-01-01", "2072-01-19") == [1, 2]
    assert ranks("ETD", "2027-01-02", "2027-01-01", "2072-01-19") == [2, 1, 3]
    assert "'2072-01-19' (line 4) is years from the others" in read.notices[0]


def test_days_with_times_and_times_without_days(ranks, read):
    with pytest.raises(InputError, match='--date-format "DDHHMM"'):
        ranks("ETD", "281400", "020900")
    assert ranks("ETD", "281400", "20900", date_format="DDHHMM") == [1, 2]
    assert ranks("ETD", "281400", "020900", date_format="number") == [2, 1]
    for values in (("22:00", "02:00"), ("2200", "0200")):
        assert ranks("ETD", *values) == [2, 1]
        assert "past midnight" in read.notices[0]


def test_an_unreadable_date_names_its_option(ranks):
    with pytest.raises(InputError, match="--date-format"):
        ranks("ETD", "KW 52", "KW 1")


@pytest.mark.parametrize(
    ("header", "mark", "tolerance", "heaviest"),
    [
        ("Gewicht", ".", None, 28000),
        ("Weight", ".", 5000, 28000),
        ("Gewicht (t)", ".", 5, 28),
        ("Gewicht (t)", ",", 5, 28),
    ],
)
def test_thousands_in_weights(read, header, mark, tolerance, heaviest):
    lines = f"{STACK[0]};28{mark}000", f"{STACK[1]};3{mark}900"
    (bay,) = read(f"{HEADER};{header}", *lines, weight_tolerance=tolerance).bays
    assert bay.bay.containers[0][0]["weight"] == heaviest


@pytest.mark.parametrize(
    "header",
    [
        "N° conteneur;Bloc;Travée;Rangée;Niveau;Taille;Date de départ prévue",
        "Unit Nbr;Current Block;Current Bay;Row;Tier;Size;O/B ETD",
        "Nº do contêiner;Quadra;Baia;Fileira;Altura;Tamanho;Previsão de saída",
        "컨테이너번호;블록;베이;열;단;규격;반출예정일시",
        "Container;Block;Bay;Reihe;Lage;Länge;Geplante Abfahrt",
    ],
)
def test_usual_headers(read, header):
    assert read(header, *STACK).only_bay().stacks[0] == (1, 2)


def test_altura_beside_a_position_is_no_tier(read):
    yard = read("Contenedor;Posición;Altura;Salida", "C1;A-02-1-1;9'6;2027-01-02")
    assert yard.only_bay().stacks[0] == (1,)


@pytest.mark.parametrize("total", ["Summe;2", "合计;2", "합계;;;;;2", "Totaal: 2", "Yhteensä;2"])
def test_totals(read, total):
    (bay,) = read(HEADER, *STACK, total).bays
    assert (bay.container_count, bay.faults) == (2, ())


def test_spellings_of_a_number_are_joined(read, saved):
    loads = saved("Container,Seq\nTSTU 000000-2,1\ntstu000000/1,2", "list.csv")
    assert read(HEADER, *STACK, join=loads, order_by="Seq").only_bay().stacks[0] == (2, 1)


@pytest.mark.parametrize(
    ("swapped", "status", "warned"),
    [
        ("40;2027-01-20", "valid", False),
        ("40;2027-01-01", "valid", True),
        ("20;2027-01-20", "overtaken", False),
    ],
)
def test_an_order_onto_a_container_that_was_swapped(run, saved, tmp_path, swapped, status, warned):
    path = saved("\n".join([HEADER, *STACK, "C3;A;2;2;1;40;2027-01-19"]))
    assert run("yard", path, "--height", 4, "-o", "orders.csv").moves == ["2 1/2 > 2/2"]
    path = saved("\n".join([HEADER, *STACK, f"C4;A;2;2;1;{swapped}"]))
    (check,) = check_orders(path, tmp_path / "orders.csv")
    assert (check.status, "order 1 now sets TSTU0000002 above" in check.note) == (status, warned)
