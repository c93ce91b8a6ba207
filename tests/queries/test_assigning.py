import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.examples import production_plan
from pwlapprox.model import Family
from pwlapprox.queries.assigning import Match
from tests.oracles import moved
from tests.queries.known import curve_of

FAMILY = Family.of(*production_plan())


def workshop(**changes):
    return pw.Model(**{**vars(moved(*production_plan(), 4)), **changes})


def test_the_order_of_names_does_not_matter():
    names = {"row_names": ["boards", "hours", "idle"], "col_names": ["chairs", "tables"]}
    target = pw.Model(
        [30, 70], [[1, 4], [2, 4], [0, 0]], None, [160, 120, 1], [0, 15], sense="max", **names
    )
    match = Match(FAMILY, target, 4)
    solved = match.solved(curve_of("workshop")._answers.plans.vertex(4))
    assert not match.stale
    assert list(solved.x.values()) == pytest.approx([0, 30])
    assert list(solved.duals.values()) == pytest.approx([0, 17.5, 0])


def test_a_target_at_another_value_is_noted():
    assert Match(FAMILY, workshop(), 5).stale.endswith("'tables' in row 'hours' is 4, not 5")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sense": "min"}, "its sense"),
        ({"col_names": ["tables", "stools"]}, "no variable 'stools'"),
        ({"row_names": ["hours", "nails"]}, "no row 'nails'"),
        ({"c": [70, 31]}, "cost of 'chairs' is 31, not 30"),
        ({"col_upper": [np.inf, 9]}, "upper bound of 'chairs' is 9, not inf"),
        ({"row_upper": [120, None]}, "row 'boards' is inf, not 160"),
        ({"A": [[4, 2], [4, 0]]}, "'chairs' in row 'boards' is 0, not 1"),
        ({"A": [[4, 2]], "row_lower": None, "row_upper": 120, "row_names": ["hours"]}, "'boards'"),
        ({"offset": 1}, "constant is 1, not 0"),
    ],
)
def test_another_model_is_refused(changes, message):
    with pytest.raises(pw.InputError, match=message):
        Match(FAMILY, workshop(**changes), 4)


def test_what_is_no_library_model_or_has_no_optimum_is_refused():
    with pytest.raises(pw.InputError, match="of type Model"):
        curve_of("workshop").assign(workshop(), 4)
    with pytest.raises(pw.InputError, match="infeasible"):
        curve_of("workshop").assign(None, 9)
