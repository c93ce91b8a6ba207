import pytest

from pwlapprox.queries.phrases import LINE, Mention, line

HOURS = [f"2030-01-{1 + hour // 24:02} {hour % 24:02}:00:00" for hour in range(37)]


def said(names, predicate="switches on", noun="variable", weight=0.0):
    return [Mention(noun, name, predicate, weight) for name in names]


@pytest.mark.parametrize(
    ("mentions", "expected"),
    [
        ([], ""),
        (said(f"Generator-p[{t},gas]" for t in HOURS), "Generator-p[*,gas], 37 hours, switches on"),
        (said(f"flow(bus2_{t})" for t in range(9)), "flow(bus2_*), 9 variables, switches on"),
        (said(["charge_1", "charge_2"]), "charge_1, charge_2 switch on"),
        (said(["r_0012", "r_2111", "r_4046"]), "r_0012, r_2111, r_4046 switch on"),
        (
            said(["land", "water"], "reaches its upper bound", "row"),
            "rows land, water reach their upper bounds",
        ),
        (said(["a", "b"], "leaves its lower bound"), "a, b leave their lower bounds"),
        (
            said(f"p[{t}]" for t in HOURS) + said(["size"], "switches off", weight=1),
            "size switches off; p[*], 37 hours, switches on",
        ),
        (
            said(f"Link-p[{t},{a} to {b}]" for t in HOURS for a in "ABC" for b in "DEF"),
            "Link-p[*,*], 333 variables, switches on",
        ),
    ],
)
def test_wording(mentions, expected):
    assert line(mentions) == expected


def test_what_does_not_fit_is_counted():
    text = line(said(f"x{k}" for k in range(5000)))
    assert len(text) <= LINE
    assert text.endswith(f"switch on; and {5000 - text.count('x'):,} more")
    assert len(line(said(["n" * 900, "m" * 900], "reaches its upper bound"))) <= LINE
