import itertools
import json
from collections import Counter

import pytest

from cpmp_models import InputError, is_solvable, read_bay
from cpmp_models.generators import bf_bay, cv_bay, dummy_stack_bay, exposito_bay, generate
from support import cpmp

BF = {"stacks": 4, "height": 4, "containers": 12, "priorities": 5, "misplaced": 6}
EXAMPLES = {
    "cv": {"stacks": 5, "tiers": 3, "dummy_stacks": 1},
    "bf": BF,
    "exposito": {"stacks": 7, "occupancy": 0.75, "configuration": "C2"},
    "dummy": {"group": 17},
}


def priorities_of(bay):
    return Counter(priority for stack in bay.stacks for priority in stack)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_seed_decides_the_bays(name):
    bays = generate(name, count=4, seed=3, **EXAMPLES[name])
    assert bays[:2] == generate(name, count=2, seed=3, **EXAMPLES[name])
    others = generate(name, count=4, seed=4, **EXAMPLES[name])
    assert len({*bays, *others, *generate(name, seed=-3, **EXAMPLES[name])}) == 9


def test_cv_bays_are_level_with_distinct_priorities():
    bay = cv_bay(6, 4, seed=2)
    assert [len(stack) for stack in bay.stacks] == [4] * 6 and bay.height == 6
    assert bay.priorities == tuple(range(1, 25))
    assert generate("cv", stacks=6, tiers=4, seed=2) == [bay]


def test_bf_bays_have_exactly_their_counts_whenever_that_is_possible():
    for stacks, height in itertools.product((1, 2, 4), (1, 2, 4)):
        for containers in range(1, stacks * height + 1):
            most = containers - -(-containers // height)
            for priorities in {1, min(2, containers), containers}:
                limit = most if priorities > 1 else 0
                for misplaced, seed in itertools.product(range(limit + 1), range(3)):
                    bay = bf_bay(stacks, height, containers, priorities, misplaced, seed=seed)
                    assert (bay.container_count, bay.misplaced_count) == (containers, misplaced)
                    assert (len(bay.stacks), len(bay.priorities)) == (stacks, priorities)
                with pytest.raises(InputError, match="misplaced"):
                    bf_bay(stacks, height, containers, priorities, limit + 1)


def test_dummy_stack_groups_follow_the_paper():
    for group, seed in itertools.product(range(36), range(10)):
        bay = dummy_stack_bay(group + 1, seed=seed)
        stacks, height = (6, 8, 10)[group // 12], (5, 8)[group // 6 % 2]
        assert (len(bay.all_stacks), bay.height, bay.dummy_stacks) == (stacks, height, 1)
        usage = bay.container_count / (stacks * height)
        assert usage >= 0.8 if group // 3 % 2 else 0.6 <= usage <= 0.8
        lowest, highest = ((1, 1), (0.6, 0.8), (0.3, 0.5))[group % 3]
        assert lowest <= len(bay.priorities) / bay.container_count <= highest
        assert is_solvable(bay)


def test_c0_puts_each_group_in_its_own_tier():
    assert exposito_bay(4, 4, 0.75, "C0").stacks == ((1, 2, 3),) * 4


def test_the_configurations_fall_in_difficulty():
    misplaced = [
        sum(
            bay.misplaced_count for bay in generate("exposito", count=20, stacks=7, configuration=c)
        )
        for c in ("C0", "C1", "C2")
    ]
    assert misplaced[0] > misplaced[1] > misplaced[2]


def test_the_worked_example_of_the_exposito_paper():
    for seed in range(10):
        bay = exposito_bay(
            4,
            6,
            0.8,
            priority_shares=[20, 20, 10, 20, 10, 10, 10],
            groups="[[1, 2, 3], [4, 5], [6, 7]]",
            levels=[2, 3, 6],
            distribution=[[50, 20, 30], [20, 50, 30], [20, 50, 30]],
            extra_tiers=0,
            seed=seed,
        )
        assert priorities_of(bay) == {1: 4, 2: 4, 3: 2, 4: 4, 5: 2, 6: 2, 7: 2}
        assert bay.height == 6 and min(map(len, bay.stacks)) >= 3
        # Five of the seven containers for the lowest level, which has eight slots, are of G0.
        assert sum(p <= 3 for stack in bay.stacks for p in stack[:2]) in (5, 6)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("bv", {}, "unknown generator"),
        ("cv", {"stacks": 3}, "needs tiers"),
        ("cv", {"stacks": 3, "tier": 3}, "did you mean 'tiers'"),
        ("cv", {"stacks": 10**9, "tiers": 3}, "stacks must be at most 256"),
        ("cv", {"stacks": 3, "tiers": 31}, "at most 32 tiers"),
        ("cv", {"stacks": 3.5, "tiers": 3}, "whole number"),
        ("cv", {"stacks": 3, "tiers": 3, "count": 0}, "count must be at least 1"),
        ("bf", BF | {"containers": 17}, "containers must be at most 16"),
        ("bf", BF | {"priorities": 13}, "priorities must be at most 12"),
        ("dummy", {"group": 37}, "group must be at most 36"),
        ("exposito", {"stacks": 4, "occupancy": 75}, "occupancy"),
        ("exposito", {"stacks": 4, "occupancy": float("nan")}, "occupancy"),
        ("exposito", {"stacks": 4, "configuration": "C3"}, "unknown configuration"),
        ("exposito", {"stacks": 4, "tiers": 3}, "4 levels need at least 4 tiers"),
        ("exposito", {"stacks": 4, "levels": [1, 3, 2, 4]}, "rising"),
        ("exposito", {"stacks": 4, "groups": [[1], [2], [3]]}, "from 1 to 4 exactly once"),
        ("exposito", {"stacks": 4, "priority_shares": [1, 999]}, "priority 1 none"),
        ("exposito", {"stacks": 4, "distribution": [[1, 1], [1]]}, "a share for each level"),
        ("exposito", {"stacks": 4, "distribution": "[[0, 0]]"}, "not all 0"),
        ("exposito", {"stacks": 4, "distribution": "[[1,"}, "must be a list"),
    ],
)
def test_impossible_parameters_are_refused(name, parameters, message):
    with pytest.raises(InputError, match=message):
        generate(name, **parameters)


@pytest.mark.parametrize("name", EXAMPLES)
def test_written_bays_read_back(name, tmp_path):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in EXAMPLES[name].items()]
    done = cpmp("generate", name, *flags, "--count", 10, "--seed", 5, "-o", tmp_path / "bays")
    assert done.returncode == 0, done.stderr
    written = [read_bay(file) for file in sorted((tmp_path / "bays").iterdir())]
    assert written == generate(name, count=10, seed=5, **EXAMPLES[name])


def test_all_dummy_stack_groups_go_to_standard_output():
    lines = cpmp("generate", "dummy", "-n", 2).stdout.splitlines()
    assert len(lines) == 72 and json.loads(lines[-1])["name"] == "dummy-36-2"


def test_a_folder_of_other_bays_is_not_overwritten(tmp_path):
    command = ["generate", "cv", "--stacks", 3, "--tiers", 3, "-o", tmp_path]
    assert cpmp(*command).returncode == cpmp(*command).returncode == 0
    done = cpmp(*command, "--seed", 1)
    assert done.returncode == 2 and "already holds another bay" in done.stderr
    assert read_bay(tmp_path / "cv-1.json") == cv_bay(3, 3)


def test_one_json_file_takes_only_one_bay(tmp_path):
    done = cpmp("generate", "dummy", "-o", tmp_path / "bay.json")
    assert done.returncode == 2 and "holds one bay, not 36" in done.stderr
    assert not list(tmp_path.iterdir())
