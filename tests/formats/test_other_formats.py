"""The field's other formats, and keys that other programs spell otherwise."""

import json
import re

import pytest

from cpmp_models import Bay, Container, InputError, Plan, read_bay, read_plan, write_bay
from support import ROOT, cpmp, random_bays

FILES = ROOT / "tests/data/files"


@pytest.fixture
def read(tmp_path):
    """The bay in a text, and all that was said of it."""

    def read(content, **options):
        (tmp_path / "bay").write_text(content if isinstance(content, str) else json.dumps(content))
        notices = []
        return read_bay(tmp_path / "bay", notice=notices.append, **options), " ".join(notices)

    return read


@pytest.mark.parametrize(
    ("name", "format", "bay"),
    [
        ("stn_a.txt", "jin", Bay([[2, 5], [1, 6, 3], [4]], 4)),
        ("grid_a.txt", "grid", Bay([[2, 5], [3, 1, 6], [4]], 4)),
        ("leelee_a.txt", "lee", Bay([[2, 5], [1, 6, 3], [4]], 4)),
        ("maxheight_a.json", "json", Bay([[2, 5, 6], [1, 4], [3]], 3)),
        ("dummykey_a.json", "json", Bay([[1, 2], [1, 2]], 2, 1)),
        ("emm_a.bay", "keyed", Bay([[0, 1], [0, 2], [1, 2]], 2)),
    ],
)
def test_samples(name, format, bay):
    assert read_bay(FILES / name) == read_bay(FILES / name, format=format) == bay


@pytest.mark.parametrize("format", ["json", "keyed", "jin", "grid", "counted"])
def test_what_is_written_is_recognised_or_said_to_be_ambiguous(format, tmp_path):
    for bay in random_bays(3, 150):
        bay = bay if format == "json" else Bay(bay.stacks, bay.height)
        write_bay(tmp_path / "bay", bay, format)
        height = bay.height if format == "counted" else None
        assert read_bay(tmp_path / "bay", height, format=format) == bay
        said = []
        try:
            found = read_bay(tmp_path / "bay", height, notice=said.append)
        except InputError as error:
            found, said = None, [str(error)]
        assert found == bay or (format == "grid" and "--format grid" in said[-1])


def test_a_file_that_fits_two_formats(read):
    text = "3 4 6\n2 1 2\n2 3 4\n2 5 6\n"
    bay, said = read(text)
    assert bay == Bay([[1, 2], [3, 4], [5, 6]], 4) and "--format jin or --format grid" in said
    assert read(text, format="jin") == (bay, "")
    assert read(text, format="grid")[0].stacks == ((2, 2, 2, 3), (5, 3, 1, 4), (6, 4, 2, 6))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((FILES / "bays_a.bay").read_text(), "holds 2 bays of 3 stacks"),
        ("x 2 3 4 1 1\n1 1 1 1 1\n", "holds 2 bays of 3 stacks"),
        ({"stacks": [[1], [2]], "height": 2, "num_bays": 2}, "holds 2 bays"),
        ("x 1 3 4 2 2\n1 1 1 1 1\n", "line 1: .*2 containers are announced"),
        ("x 1 3 4 2 2\n1 1 1 1 1\n1 1 1 2 2\n", "line 3: stack 1 is also on line 2"),
        ("x 1 3 4 1 1\n1 4 1 1 1\n", "line 2: .*no stack 4"),
        ("x 1 3 4 1 1\n1 1 2 1 1\n", "line 2: wrong count"),
        ("2 1 3\n2 1 2\n1 3\n", "line 2: .*taller than the height limit of 1"),
        ("1 3 0\n2 4 0\n5 0 0\n", "line 3: stack 2 has an empty slot under a container"),
        ("0 0 0\n1 2\n", "line 2: a grid's lines are equally long"),
        ({"stacks": [[1]], "max_height": 2, "tiers": 3}, "'tiers' contradicts 'max_height'"),
        ({"stacks": [[1]], "height": 2, "stack_count": 3}, "'stack_count' is 3, but 1"),
        ({"stacks": [[1]], "heigth": 2}, "no height.*'heigth': did you mean 'height'"),
        ('{"stacks": [[1]], "height": 2, "height": 3}', "'height' is given twice"),
        ({"stacks": [[{"weight": 2}]], "height": 2}, 'stack 1, tier 1 has no "priority"'),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_no_key_is_passed_over_in_silence(read, tmp_path):
    plain = {"stacks": [[1, 2], []], "height": 2}
    assert read(plain | {"name": "a", "optimum": 1, "seed": 3}) == (Bay([[1, 2], []], 2), "")
    for key, hint in [("dumy_stacks", "'dummy_stacks'"), ("rules", "--rules"), ("tiers", "is 2")]:
        bay, said = read(plain | {key: 1})
        assert bay == Bay([[1, 2], []], 2) and repr(key) in said and hint in said
    with pytest.warns(UserWarning, match="'tiers'"):
        read_bay(tmp_path / "bay")
    bay, said = read("Max height: 3\nDummy stacks: 1\nReach: 2\nBays: 1\nStack 1: 1 2\n")
    assert bay == Bay([[1, 2]], 3, 1) and "'Reach'" in said


def test_containers_as_objects(read, tmp_path):
    entry = {"priority": 3, "name": "TEST0000001", "weight": 24.5, "reefer": True}
    bay, _ = read({"stacks": [[entry, 2], [{"priority": "1"}]], "height": 2})
    assert bay == Bay([[Container(3, "TEST0000001", weight=24.5, reefer=True), 2], [1]], 2)
    write_bay(tmp_path / "again.json", bay)
    assert json.loads((tmp_path / "again.json").read_text())["stacks"] == [[entry, 2], [1]]


def test_a_format_that_would_change_the_problem_is_not_written(tmp_path):
    with pytest.raises(InputError, match="no dummy stacks"):
        write_bay(tmp_path / "bay", Bay([[1]], 1, 1), "keyed")
    with pytest.raises(InputError, match="priorities from 1"):
        write_bay(tmp_path / "bay", Bay([[0]], 1), "grid")


def test_tanakas_solution_file(tmp_path):
    assert read_plan(FILES / "pmp_a.out") == Plan([(0, 2)])
    done = cpmp("check", FILES / "pmp_a.dat", FILES / "pmp_a.out", "--height=3", "--format=counted")
    assert (done.returncode, done.stdout[:5]) == (0, "Valid")
    (tmp_path / "cut.out").write_text("Relocation 1: [ 3] 1->3\nrelocations=2\n")
    with pytest.raises(InputError, match="announces 2 relocations, but lists 1"):
        read_plan(tmp_path / "cut.out")


def test_the_verdict_on_a_bay_without_its_free_tiers_names_the_flag():
    done = cpmp("solve", FILES / "emm_a.bay")
    assert done.returncode == 1 and "--extra-tiers 2" in done.stdout
    assert "--dummy-stacks 1" in done.stdout


def test_the_manuals_samples_are_one_bay(read):
    page = (ROOT / "docs/formats.md").read_text(encoding="utf-8")
    samples = re.findall(r"```text\n(.*?)```", page, re.DOTALL)
    assert [read(text, height=4)[0].stacks for text in samples] == [((3, 1, 2), (), (2, 4))] * 4
