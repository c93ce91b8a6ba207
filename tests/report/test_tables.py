import csv
import math

import pytest

import pwlapprox as pw
from pwlapprox.report.wording import interval, percent, printable
from tests.queries.known import curve_of


def rows_of(path):
    with path.open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def test_segments_are_written_to_the_last_bit(tmp_path):
    curve = curve_of("workshop")
    curve.to_csv(tmp_path / "c.csv")
    for row, segment in zip(rows_of(tmp_path / "c.csv"), curve.segments, strict=True):
        assert (row.pop("status"), row.pop("reason")) == (segment.status, segment.reason or "")
        expected = {name: getattr(segment, name) for name in row}
        assert {k: float(v) for k, v in row.items()} == pytest.approx(expected, 0, 0, nan_ok=True)


def test_points_and_variables(tmp_path):
    curve_of("workshop").to_csv(tmp_path / "c.csv", at=[4, 9], variables="tables")
    good, bad = rows_of(tmp_path / "c.csv")
    assert float(good["lower"]) <= 2100 <= float(good["upper"])
    assert float(good["tables"]) == pytest.approx(30)
    assert (bad["status"], float(bad["value"])) == ("infeasible", -math.inf)
    with pytest.raises(pw.InputError, match="at="):
        curve_of("workshop").to_csv(tmp_path / "c.csv", variables="tables")


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    names = ["=1+1", " +A1", "-x", "@SUM(A1)", "\t=2", 'a,"b"\n=3', "größe"]
    model = pw.Model([1] * 7, [[1] * 7], 1, None, col_names=names)
    pw.approximate(model, {}, 0, 1).to_csv(tmp_path / "c.csv", at=0, variables="*")
    assert list(rows_of(tmp_path / "c.csv")[0])[5:] == [f"'{n}" for n in names[:5]] + names[5:]
    assert (tmp_path / "c.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_rounding_in_words_claims_no_more_than_is_proved():
    assert interval(1 + 1e-9, 1.5) == "[1.0000001, 1.5]"
    assert interval(1 - 1e-9, 1 + 1e-9, outward=True) == "[0.99999999, 1.0000001]"
    assert interval(1 + 1e-12, 1 + 3e-12) == "[1.000000000001, 1.000000000003]"
    assert interval(0.1, 0.1) == "0.1"
    assert [percent(x) for x in (0, 1e-9, 0.25, 1 - 1e-9, 1)] == [
        "0%",
        "1e-07%",
        "25%",
        "99.9999%",
        "100%",
    ]


def test_control_characters_are_spelt_out():
    assert printable("λ\x1b[2J\r") == r"λ\x1b[2J\r"
