import json

from cpmp_models.methods.table import METHODS
from support import cpmp


def test_every_method_is_listed_with_its_source_and_options():
    blocks = cpmp("methods").stdout.split("\n\n")
    for method, block in zip(METHODS.values(), blocks[:-1], strict=True):
        assert block.splitlines()[0] == method.name
        assert f"Proves optimality: {'yes' if method.proves else 'no'}" in block
        assert "".join(method.source.split()) in "".join(block.split())
        assert all(f"    {option.name}" in block for option in method.options)


def test_json_gives_defaults_that_solve_accepts():
    listed = json.loads(cpmp("methods", "--json").stdout)["methods"]
    assert [method["name"] for method in listed] == list(METHODS)
    for entry in listed:
        method = METHODS[entry["name"]]
        defaults = {option["name"]: option["default"] for option in entry["options"]}
        assert method.settings(defaults).keys() == method.settings({}).keys()
        assert entry["proves"] == method.proves


def test_an_unknown_method_is_refused():
    done = cpmp("methods", "bsg")
    assert done.returncode == 2 and "did you mean 'bs-g'" in done.stderr


def test_the_list_says_which_methods_refuse_a_rule_of_ones_own():
    cpsat, beam, fbh, _ = cpmp("methods", "cpsat", "beam", "fbh").stdout.split("\n\n")
    assert "built-in rules, rules of your own" in cpsat
    assert "built-in rules" in beam and "your own" not in beam
    assert "rules" not in fbh
