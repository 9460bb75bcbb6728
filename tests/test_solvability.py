from cpmp_models import is_solvable, lower_bound
from support import exhaustive_optimum, random_bays, small_bays


def test_recorded_bays():
    for bay, optimum in small_bays():
        assert is_solvable(bay) == (optimum is not None), bay
        assert optimum is None or lower_bound(bay) <= optimum, bay


def test_random_bays_agree_with_exhaustive_search():
    unsolvable = 0
    for bay in random_bays(seed=1, count=300, most_containers=7):
        optimum = exhaustive_optimum(bay)
        unsolvable += optimum is None
        assert is_solvable(bay) == (optimum is not None), bay
        assert optimum is None or lower_bound(bay) <= optimum, bay
    assert unsolvable > 10
