import random
from contextlib import closing

import pytest

from cpmp_heuristics.control import Control
from cpmp_heuristics.engine.beam import BeamSearch
from cpmp_heuristics.engine.refitting import Refitting
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.engine.tournament import Tournament
from cpmp_heuristics.engine.weights import KINDS, kind_of
from cpmp_heuristics.layout import Layout
from cpmp_models import check_plan, is_solvable
from support import filled_bay


def layout_of(bay):
    return Layout.of(bay.stacks, bay.height, bay.dummy_stacks)


def started_beam(bay, team):
    beam = BeamSearch(layout_of(bay), Control(), team, found=lambda plan: check_plan(bay, plan))
    beam.follow_policy()
    return beam


def winner(bay, workers, work, seed=0):
    """The first plan, the tournament's best, and the work that it took."""
    with closing(Team(workers)) as team:
        beam = started_beam(bay, team)
        tournament, before = Tournament(beam, work, seed), beam.control.work
        while not tournament.is_over:
            plan = tournament.play(work // 10, 0, 0.1)
        return beam.best_plan, plan, beam.control.work - before


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_a_tournament_ends_with_a_shorter_legal_plan_within_its_work(workers):
    rng, gained = random.Random(workers), 0
    for _ in range(8):
        bay = filled_bay(rng, 5, 8, rng.choice([28, 32]), rng.choice([9, 99]), rng.randint(0, 1))
        first, plan, work = winner(bay, workers, 60_000_000)
        check_plan(bay, plan)
        assert len(plan) <= len(first)
        assert work < 90_000_000
        gained += len(plan) < len(first)
    assert gained >= 6


def test_a_tournament_on_one_worker_repeats():
    bay = filled_bay(random.Random(4), 6, 10, 48, 99, 0)
    assert winner(bay, 1, 50_000_000) == winner(bay, 1, 50_000_000)
    assert winner(bay, 1, 50_000_000) != winner(bay, 1, 50_000_000, seed=1)


def test_a_stopped_tournament_still_gives_the_best_plan():
    bay = filled_bay(random.Random(5), 6, 10, 48, 99, 0)
    beam = started_beam(bay, Team(1))
    beam.control.stop()
    plan = Tournament(beam, 10**9, 0).play(10**6, 0, 0.1)
    check_plan(bay, plan)
    assert len(plan) <= beam.best_length


def test_refitting_shortens_wide_bays_and_leaves_the_beam_usable():
    rng, gained = random.Random(6), 0
    for containers, dummies in [(190, 0), (200, 1), (225, 0), (236, 1)]:
        bay = filled_bay(rng, 40, 6, containers, 80, dummies)
        assert is_solvable(bay)
        beam = started_beam(bay, Team(1))
        first = beam.best_length
        Refitting(beam).sweep(100_000_000, 0)
        gained += beam.best_length < first
        beam.search(1, 0, stride=40)
        check_plan(bay, beam.best_plan)
        assert len(beam.best_plan) == beam.best_length
    assert gained >= 3


def test_each_kind_of_bay_has_its_weights():
    shapes = [(8, 6, 30, 9, 0), (8, 6, 43, 9, 0), (6, 12, 50, 9, 0), (40, 6, 180, 9, 0)]
    assert tuple(kind_of(layout_of(filled_bay(random.Random(0), *s))) for s in shapes) == KINDS
