import json

import pytest

from cpmp_models import Bay, InputError, read_bay
from support import benchmark, cpmp

STACKS = [[3, 1, 2], [], [2, 4]]
COUNTED = "3 5\n3 3 1 2\n0\n2 2 4\n"
LEVEL = "2 4\n2 1 2\n2 4 3\n"
BF = "Label: démo\nWidth: 3\nHeight: 4\nContainers: 5\nStack 1: 3 1 2\nStack 2:\nStack 3: 2 4\n"
EXPOSITO = "# seed 7\nTiers: 4\nStacks: 3\nContainers: 5\nStack 0: 3 1 2\nStack 1: \nStack 2: 2 4\n"
JSON = json.dumps({"name": "x", "stacks": STACKS, "height": 4}, indent=1)


@pytest.fixture
def read(tmp_path):
    def read(content, name="bay.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_bay(path, **options)

    return read


@pytest.mark.parametrize("text", [COUNTED, BF, EXPOSITO, JSON])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", " \t\n\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_format_as_people_save_it(read, text, newline, encoding):
    data = text.replace("\n", newline).encode(encoding)
    assert read(data, height=4) == Bay(STACKS, 4)


@pytest.mark.parametrize(
    "text",
    [
        "3;5;;\n3;3;1;2\n0;;;\n2;2;4;\n;;;\n",
        "3.0 5.0\n03 3.0 1 2  # first\n0\n2\t2\N{NO-BREAK SPACE}4",
        "My bay\n" + BF.upper().replace(":", " : "),
        '{"stacks": [[3.0, "1", 2], [], [2, 4]], "dummy_stacks": null}',
        json.dumps({"format": 1, "moves": [], "bay": {"stacks": STACKS, "height": 4}}),
    ],
)
def test_other_spellings(read, text):
    assert read(text, height=4) == Bay(STACKS, 4)


@pytest.mark.parametrize(
    ("text", "options", "height", "said"),
    [
        (LEVEL, {}, 4, "plus the customary 2"),
        (LEVEL, {"height": 3}, 3, None),
        (LEVEL, {"extra_tiers": 0}, 2, "plus 0"),
        (COUNTED, {"extra_tiers": 1}, 4, "tallest stack has 3"),
        (LEVEL, {"name": "cpmp_2_7_4_4_1_1.bay"}, 7, "name"),
        (LEVEL, {"name": "cpmp_2_7_4_4_1_1.bay", "extra_tiers": 1}, 3, "plus 1"),
        (EXPOSITO, {}, 4, None),
        (EXPOSITO, {"extra_tiers": 2}, 6, None),
        (JSON, {"height": 9}, 9, None),
    ],
)
def test_height_rules(read, text, options, height, said):
    notices = []
    assert read(text, notice=notices.append, **options).height == height
    assert [said in n and f"height {height}" in n for n in notices] == [True] * bool(said)


def test_dummy_stacks_of_the_file_can_be_overridden(read):
    text = '{"stacks": [[1, 2]], "height": 2, "dummy_stacks": 2}'
    assert read(text).dummy_stacks == 2
    assert read(text, dummy_stacks=0).dummy_stacks == 0


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not a text file"),
        ("3 5\n3 3 1 2\n", {}, "line 2: the file is truncated"),
        ("3 5\n3 3 1 2\n0\n2 2", {}, "line 4: .*announces 2 containers but lists 1.*truncated"),
        ("3 6\n3 3 1 2\n0\n2 2 4\n", {}, "line 1: .*6 containers .* hold 5"),
        (COUNTED + "1 9\n", {}, "line 5: .*announces 3 stacks"),
        ("3 5\n\n3 3 x 2\n", {}, "line 3: 'x' is not a whole number"),
        ("1 1\n1 2.5\n", {}, "line 2: '2.5' is not a whole number"),
        ("a,b,c\n1,2,3\n", {}, "line 1: .*nor an inventory"),
        ("3 5 4 1\n", {}, "line 1: expected two numbers"),
        (COUNTED, {"height": 2}, "line 2: stack 1 .* taller than the height limit of 2"),
        (COUNTED, {}, "no height.*line 3.*--height"),
        (COUNTED, {"height": 33}, "at most 32 tiers"),
        (COUNTED, {"height": 0}, "at least 1"),
        (COUNTED, {"height": 4, "extra_tiers": 1}, "not both"),
        ("999999999 1\n", {}, "line 1: .*256"),
        ("1 99\n99" + " 1" * 99, {}, "line 2: .*32 tiers"),
        (BF.replace("Stack 3: 2 4\n", ""), {}, "line 6: the file is truncated"),
        (BF[: BF.index("Stack 1")], {}, "line 4: the file is truncated"),
        (BF.replace("Stack 2:\n", ""), {}, "line 6: .*Stack 2 is missing"),
        (BF.replace("Stack 2", "Stack 1"), {}, "line 6: .*also on line 5"),
        (BF.replace("Width: 3", "Width: 2"), {}, "line 7: .*announces 2 stacks"),
        (BF.replace("Height: 4", "Height: 2"), {}, "line 5: .*taller"),
        (BF.replace("Height: 4", "Height: 40"), {}, "line 3: .*32 tiers"),
        (BF.replace("Height: 4", "Height: tall"), {}, "line 3: 'tall'"),
        (BF.replace("Height: 4\n", ""), {}, "no height.*--height"),
        (BF.replace(": 5", ": 4"), {}, "line 4: .*4 containers"),
        (BF + "7 8\n", {}, "line 8: expected"),
        (JSON[:-12], {}, r"line \d+: invalid JSON"),
        ('{"stacks": [[1], [2]]}', {}, "no height"),
        ('{"stacks": [[1, true]], "height": 2}', {}, "stack 1, tier 2"),
        ('{"stacks": [[1, 2.5]], "height": 2}', {}, "stack 1, tier 2"),
        ('{"stacks": [3], "height": 2}', {}, "stack 1 must be a list"),
        ("[[1, 2]]", {}, '"stacks"'),
    ],
)
def test_bad_files_name_cause_and_place(read, text, options, message):
    with pytest.raises(InputError, match=f"(bay.txt: .*|^(?!/).*){message}"):
        read(text, **options)


def test_the_largest_bay_is_accepted(read):
    text = "256 8192\n" + ("32" + " 1" * 32 + "\n") * 256
    assert read(text, height=32).container_count == 8192


def test_benchmark_heights():
    assert read_bay(benchmark("CV/3-5/data3-5-1.dat")).height == 5
    assert read_bay(benchmark("BF/BF1/cpmp_16_5_48_10_29_1.bay")).height == 5


def test_command_line_says_what_it_assumed(tmp_path):
    (tmp_path / "plan.json").write_text("[[1, 2]]")
    done = cpmp("check", "-", tmp_path / "plan.json", stdin="2 4\n2 1 2\n2 4 3\n")
    assert done.returncode == 0
    assert "Assumed height 4" in done.stderr


@pytest.mark.parametrize(("file", "cause"), [("-", "line 2"), ("no-such.dat", "cannot read")])
def test_command_line_gives_one_message(file, cause):
    done = cpmp("solve", file, stdin="3 5\n3 3 1 2\n")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr
