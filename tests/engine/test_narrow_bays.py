"""When `auto` hands a proof to the event model."""

from types import SimpleNamespace

import pytest

from cpmp_models import Bay, InputError, solve
from cpmp_models.methods.engine import narrow
from cpmp_models.rules import MaxReach

STACKS = [[3, 7, 1], [2, 6, 5], [8, 9, 4]]


@pytest.fixture
def no_search_first(monkeypatch):
    monkeypatch.setattr(narrow, "SEARCH_FIRST", 0)
    monkeypatch.setattr(narrow, "MOST_GAP", 99)


def uses_events(result):
    return "cpsat-events" in {phase.name for phase in result.phases}


@pytest.mark.parametrize("dummy_stacks", [0, 1])
def test_the_event_model_finishes_the_proof(no_search_first, dummy_stacks):
    bay = Bay(STACKS, 5, dummy_stacks)
    result = solve(bay, time_limit=60, workers=1)
    assert uses_events(result)
    assert (result.status, result.move_count) == ("optimal", solve(bay, "bnb").move_count)


def test_the_search_goes_on_if_cpsat_cannot_be_loaded(no_search_first, monkeypatch):
    def clash(name):
        raise InputError("highspy and OR-Tools cannot be loaded in one process")

    monkeypatch.setattr(narrow, "importlib", SimpleNamespace(import_module=clash))
    result = solve(Bay(STACKS, 5), time_limit=60, workers=1)
    assert (result.status, uses_events(result)) == ("optimal", False)


def test_the_search_keeps_a_quick_proof():
    assert not uses_events(solve(Bay(STACKS, 5), time_limit=60, workers=1))


@pytest.mark.parametrize(
    "request_", [{"method": "bnb"}, {"time_limit": 4}, {"rules": [MaxReach(1)]}], ids=str
)
def test_the_search_keeps_other_requests(no_search_first, request_):
    assert not uses_events(solve(Bay(STACKS, 5), **{"time_limit": 60, "workers": 1} | request_))


@pytest.mark.parametrize(
    ("stacks", "seconds", "handed_over"),
    [(5, 10, True), (6, 10, False), (6, 60, True), (7, 60, True), (8, 60, False)],
)
def test_a_wider_bay_is_handed_over_only_with_more_time(
    no_search_first, stacks, seconds, handed_over
):
    full_stacks = [[1] * 5] * (stacks - len(STACKS))
    result = solve(Bay([*STACKS, *full_stacks], 5), time_limit=seconds, workers=1)
    assert uses_events(result) == handed_over
