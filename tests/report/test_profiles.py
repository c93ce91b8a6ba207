import math
import pickle
import signal
from types import SimpleNamespace

import pytest
from matplotlib.figure import Figure

import pwlapprox as pw
from pwlapprox.engine import launch
from pwlapprox.inputs import as_direction
from pwlapprox.report import comparison
from tests.oracles import fresh_value
from tests.queries.known import flipped
from tests.report.test_tables import rows_of

# min x with x ≥ 1 in two rows, and x ≤ 10.
MODEL = pw.Model([1], [[1], [1]], 1, None, 0, 10)
PARAMETERS = {
    "idle": (pw.Direction(), -1, 1),
    # 1 + |λ|·2: the ends are equal, and the least value is between them.
    "=valley $_": (pw.Direction(row_lower=[2, -2]), -1, 1),
    # max(1, 1/(1 + λ)), infeasible below −0.9.
    "wall": (pw.Direction([[1], [0]]), -0.95, 0.5),
}


def axes():
    return Figure(layout="constrained").add_subplot()


@pytest.fixture(scope="module")
def result():
    return pw.profiles(MODEL, PARAMETERS, 1e-3)


def test_the_ranking_uses_extremes_inside_the_range(result):
    assert list(result) == list(PARAMETERS)
    assert [name for name, _ in result.ranking] == ["wall", "=valley $_", "idle"]
    assert dict(result.ranking) == pytest.approx({"wall": 9, "=valley $_": 2, "idle": 0}, abs=1e-3)
    assert pickle.loads(pickle.dumps(result)).ranking == result.ranking
    assert "infeasible" in repr(result) and "<td>wall</td>" in result._repr_html_()


def test_maximising_ranks_alike(result):
    parameters = {k: (flipped(MODEL, D)[1], lo, hi) for k, (D, lo, hi) in PARAMETERS.items()}
    mirrored = pw.profiles(flipped(MODEL, pw.Direction())[0], parameters, 1e-3)
    assert dict(mirrored.ranking) == pytest.approx(dict(result.ranking), abs=1e-3)


def test_tornado_bars_run_from_minimum_to_maximum(result):
    ax = result.tornado(axes())
    ax.figure.draw_without_rendering()
    assert ax.get_yticklabels()[1].get_text() == "=valley $_"
    for row, expected in enumerate([(1, 10), (1, 3), (1, 1)]):
        ends = [x for bar in ax.patches[2 * row : 2 * row + 2] for x in bar.get_bbox().intervalx]
        assert (min(ends), max(ends)) == pytest.approx(expected, abs=1e-3)


def test_spider_scales_unlike_ranges(result):
    ax = result.spider(axes())
    ax.figure.draw_without_rendering()
    assert [line.get_xdata()[-1] for line in ax.lines] == pytest.approx([50 / 0.95, 100, 100])
    assert ax.get_legend().get_texts()[-1].get_text() == "no optimum beyond"


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_curves_without_finite_extremes_still_draw():
    # −1/(1 + λ), unbounded from −1 down.
    model = pw.Model([-1], [[1]], None, 1)
    parameters = {"never": ([[1]], -3, -2), "pole": ([[1]], -2, 1), "mild": ([[1]], 1, 2)}
    result = pw.profiles(model, parameters, 1e-2, rtol=1e-2)
    assert [name for name, _ in result.ranking] == ["pole", "mild", "never"]
    assert result.ranking[0][1] == math.inf
    for part in (result, pw.Profiles({"never": result["never"]})):
        part.spider(axes()).figure.draw_without_rendering()
        assert -100 < part.tornado(axes()).get_xlim()[0] < 0


def test_csv(result, tmp_path):
    result.to_csv(tmp_path / "p.csv")
    valley = rows_of(tmp_path / "p.csv")[1]
    assert valley["parameter"] == "'=valley $_"
    assert float(valley["minimum_lower"]) <= 1 <= float(valley["minimum_upper"])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "at least one"),
        ([([[1], [0]], 0, 1)], "dict"),
        ({**PARAMETERS, "last": ([[1], [0]], 0)}, "'last' must be a triple"),
        ({**PARAMETERS, "last": ([[1]], 0, 1)}, "'last': D has shape"),
        ({**PARAMETERS, "last": ([[1], [0]], 1, 0)}, "'last': lo"),
    ],
)
def test_every_parameter_is_checked_before_any_runs(parameters, message, monkeypatch):
    monkeypatch.setattr(launch, "run", None)
    with pytest.raises(pw.InputError, match=message):
        pw.profiles(MODEL, parameters)


def test_running_out_of_time_warns_once_by_name():
    with pytest.warns(pw.UnresolvedWarning, match="'wall'") as caught:
        pw.profiles(MODEL, PARAMETERS, time_limit=0)
    assert len(caught) == 1


def test_ctrl_c_keeps_the_finished_curves():
    def progress(share):
        if share > 1 / 3:
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(pw.Interrupted) as stop:
            pw.profiles(MODEL, PARAMETERS, progress=progress)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert stop.value.curve["idle"].coverage == 1 and "wall" not in stop.value.curve


def test_workers_give_the_same_ranking(result):
    spread = pw.profiles(MODEL, PARAMETERS, 1e-3, workers=2)
    assert dict(spread.ranking) == pytest.approx(dict(result.ranking), abs=1e-3)
    assert all(map(pw.verify, spread.values()))


@pytest.mark.filterwarnings("error::UserWarning")
def test_two_hundred_parameters_fit_a_page(result):
    many = pw.Profiles(
        {f"usage of enzyme P{k:05}, in all reactions": result["=valley $_"] for k in range(200)}
    )
    figure = comparison.sheet(many._answers, "growth").figure.figure
    figure.draw_without_rendering()
    spider, tornado = figure.axes
    assert figure.get_figheight() < 13 and len(spider.lines) == 200
    assert spider.get_legend().get_texts()[-1].get_text() == "186 others"
    assert spider.get_legend().get_window_extent().x1 <= figure.bbox.x1
    assert tornado.get_yticklabels()[-1].get_text() == "180 more\n(swings up to 2)"


def small_changes(count):
    model = pw.examples.energy_system(24)[0]
    return model, {
        f"hour {h}": ({(f"storage[{h}]", f"charge[{h}]"): -1}, 0, 0.9) for h in range(count)
    }


def test_the_curves_share_one_solve():
    model, parameters = small_changes(6)
    study = pw.profiles(model, parameters, 1.0)
    assert sum(curve.stats.solves for curve in study.values()) == 1
    for name, curve in study.items():
        D = as_direction(model, parameters[name][0])
        assert curve(0.7) == pytest.approx(fresh_value(model, D, 0.7), abs=1.0)


def test_a_time_limit_finishes_whole_curves_in_turn(monkeypatch):
    run, clock = launch.run, [0.0]

    def taking_a_minute(*arguments, **options):
        clock[0] += 60
        return run(*arguments, **options)

    monkeypatch.setattr(launch, "run", taking_a_minute)
    monkeypatch.setattr("pwlapprox.api.profiles.time", SimpleNamespace(monotonic=lambda: clock[0]))
    with pytest.warns(pw.UnresolvedWarning):
        study = pw.profiles(*small_changes(6), 1.0, time_limit=150)
    assert [curve.coverage for curve in study.values()] == [1, 1, 1, 0, 0, 0]
