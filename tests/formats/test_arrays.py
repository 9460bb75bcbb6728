import warnings

import numpy as np
import pandas as pd
import pytest

from cpmp_models import Bay, Container, InputError
from support import random_bays

BAY = Bay([[1, 3], [2, 4], [5]], 3)
PADDED = np.array([[1, 3, 0], [2, 4, 0], [5, 0, 0]])
ROWS = pd.DataFrame({"row": [1, 1, 2, 2, 3], "tier": [1, 2, 1, 2, 1], "priority": [1, 3, 2, 4, 5]})
PIVOT = ROWS.pivot(index="row", columns="tier", values="priority")


@pytest.mark.parametrize(
    "array",
    [
        PADDED,
        PADDED.tolist(),
        PADDED * 1.0,
        pd.DataFrame(PADDED),
        PIVOT,
        PIVOT.to_numpy(),
        PIVOT.astype("Int64"),
        np.ma.masked_equal(PADDED, 0),
    ],
)
def test_from_a_padded_array(array):
    assert Bay.from_array(array, 3) == BAY


def test_there_and_back():
    assert BAY.to_array().tolist() == PADDED.tolist()
    assert BAY.to_grid().tolist() == [[0, 0, 0], [3, 4, 0], [1, 2, 5]]
    for bay in random_bays(5, 40):
        assert Bay.from_array(bay.to_array(), dummy_stacks=bay.dummy_stacks) == bay
        assert Bay.from_grid(bay.to_grid(empty=np.nan), None, bay.dummy_stacks) == bay
        assert Bay.from_frame(bay.to_frame()) == bay


def test_frames_keep_names_and_attributes():
    bay = Bay([[], [Container(2, "A", weight=8, reefer=True), 1], []], 2, 1)
    assert Bay.from_frame(bay.to_frame()) == bay
    assert Bay.from_frame(ROWS.sample(frac=1, random_state=1), 3) == BAY
    assert Bay.from_frame(ROWS, 3, stacks=range(5)).stacks == ((), *BAY.stacks, ())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Bay(PIVOT.to_numpy(), 3), "padding"),
        (lambda: Bay(pd.DataFrame(PADDED), 3), "padding"),
        (lambda: Bay.from_array(BAY.to_grid()[:, ::-1]), "above an empty slot"),
        (lambda: Bay.from_array([[1.5]]), "whole number"),
        (lambda: Bay.from_array([1, 2]), "2-D"),
        (lambda: Bay([[0]], 1).to_array(), "0 is a priority"),
        (lambda: Bay.from_frame(ROWS), "give height"),
        (lambda: Bay.from_frame(ROWS.drop(columns="tier"), 3), "no column 'tier'"),
        (lambda: Bay.from_frame(ROWS.drop(index=0), 3), "in stack 1, a container lies above"),
        (lambda: Bay.from_frame(ROWS.assign(tier=1), 3), "index 1 shares its slot"),
        (lambda: Bay.from_frame(ROWS[ROWS.row != 2], 3), r"stacks=range\(1, 4\)"),
        (lambda: Bay.from_frame(ROWS, 3, stacks=range(3)), "a stack 3"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("array", [PADDED, BAY.to_grid(), BAY.to_array(empty=-1)])
def test_an_array_that_looks_padded_gives_a_warning(array):
    with pytest.warns(UserWarning, match="looks padded.*from_array") as caught:
        assert Bay(array, 5).container_count == 9
    assert caught[0].filename == __file__


def test_other_arrays_give_none():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert Bay(PADDED + 1, 3).container_count == Bay(PADDED.tolist(), 3).container_count == 9
        assert Bay(np.array([[1, 2], [0, 3]]), 3).priorities == (0, 1, 2, 3)


def test_another_padding_than_the_stated_one_is_pointed_out():
    with pytest.warns(UserWarning, match="give empty=-1"):
        Bay.from_array([[1, 3, -1], [2, -1, -1]])
