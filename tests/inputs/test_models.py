"""Model files in general, and highspy's objects."""

import gzip
import os
import random
import subprocess
import sys
from math import inf
from pathlib import Path
from types import SimpleNamespace

import highspy
import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.inputs import as_model, models, read_model
from tests.inputs.samples import BAKERY, LP, MPS, SAVED, mutated
from tests.inputs.support import by_name, optimum, quiet_highs, read_by_highs

CORPUS = Path(os.environ.get("PWLAPPROX_CORPUS", Path(__file__).parents[3] / "shared" / "corpus"))
both_formats = pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])


@both_formats
@pytest.mark.parametrize("way", SAVED)
def test_any_encoding_and_compression(save, text, way):
    assert by_name(read_model(save(SAVED[way](text)))) == BAKERY


@both_formats
@pytest.mark.parametrize("name", ["m.mps", "m.lp", "m.MPS", "m.Lp.GZ", "m.txt", "my modèle"])
def test_content_decides_the_format(save, text, name):
    assert by_name(as_model(str(save(text, name)))) == BAKERY


@both_formats
def test_a_file_cut_anywhere_is_refused(save, text):
    for end in range(len(text.rstrip())):
        with pytest.raises(pw.InputError):
            read_model(save(text[:end]))


@both_formats
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_files_raise_only_input_errors(save, text):
    rng, refused = random.Random(0), 0
    pieces = b"nan inf - 1e999 : <= [ ] * $ , End RHS ROWS 'MARKER' BV st \\ /*".split()
    for _ in range(1000):
        try:
            read_model(save(mutated(rng, text.encode(), [*pieces, b"\n", b" "])))
        except pw.InputError as error:
            assert "file" in str(error)
            refused += 1
    assert 300 < refused < 1000


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (gzip.compress(b"", mtime=0), "is empty"),
        (b"\nrow,column,value\n", "line 2: this is neither an MPS nor an LP file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04", "workbook or a zip archive"),
        (gzip.compress(MPS.encode())[:-20], "cut short or damaged"),
        (MPS.encode("utf-16")[:-1], "cut short or damaged"),
        (b"Minimize\nEnd\n", "no variables"),
        (b"ROWS\n N cost\nCOLUMNS\nENDATA\n", "no variables"),
    ],
)
def test_unusable_files(save, content, message):
    with pytest.raises(pw.InputError, match=rf"m\.lp.*{message}"):
        read_model(save(content, "m.lp"))


def test_unusable_paths_and_objects(tmp_path):
    for source, message in [
        (tmp_path / "absent.mps", r"absent\.mps.*does not exist"),
        (tmp_path, "is a folder"),
        ("a\0b", "cannot be opened"),
        ([[1, 2]], "of type list"),
        (len, "use parametrize"),
    ]:
        with pytest.raises(pw.InputError, match=message):
            as_model(source)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_counts_unpacked_bytes(save, monkeypatch, pack):
    path = save(pack(MPS.encode()))
    monkeypatch.setattr(models, "MODEL_FILE_LIMIT", len(MPS.encode()))
    assert by_name(read_model(path)) == BAKERY
    monkeypatch.setattr(models, "MODEL_FILE_LIMIT", len(MPS.encode()) - 1)
    with pytest.raises(pw.InputError, match="the limit for a model file"):
        read_model(path)


def test_line_numbers_hold_in_a_long_file(save):
    with pytest.raises(pw.InputError, match="line 60011: 'x' is not a number"):
        read_model(save(("*" * 40 + "\n") * 60000 + MPS.replace("3.5", "  x")))


@pytest.mark.parametrize("name", ["mps", "lp"])
def test_numbers_are_rounded_as_python_rounds_them(save, name):
    rng = random.Random(0)
    texts = [
        f"{rng.uniform(0, 10 ** rng.randint(-3, 17)):.{rng.randint(0, 22)}f}" for _ in range(9000)
    ]
    # Halfway between two doubles, and just beside that.
    texts += [f"{2**52 + k}.{tail}" for k in range(99) for tail in (5, 49, 51)]
    texts += [str(2**53 + k) for k in range(99)]
    terms = [
        f" x{j} cost {text}" if name == "mps" else f" + {text} x{j}" for j, text in enumerate(texts)
    ]
    frame = "ROWS\n N cost\nCOLUMNS\n{}\nENDATA" if name == "mps" else "min\n{}\nend"
    assert read_model(save(frame.format("\n".join(terms)))).c.tolist() == list(map(float, texts))


def random_highs(rng):
    """A feasible, bounded LP with every kind of row and bound."""
    highs, n = quiet_highs(), int(rng.integers(1, 6))
    for j in range(n):
        lower, upper = [(0, inf), (-inf, inf), (-inf, 2), (-3, 0.5), (0, 4), (0, 0)][
            rng.integers(6)
        ]
        highs.addVariable(lower, upper, float(rng.integers(-4, 5)) / 4, name=f"x({j})")
        highs.addRow(-9, 9, 1, [j], [1.0])
    for _ in range(rng.integers(5)):
        lower, upper = [(-inf, 3), (-2.5, inf), (0, 0), (-1, 1e-3)][rng.integers(4)]
        values = rng.integers(-2, 3, n) * 10.0 ** rng.integers(-2, 3)
        highs.addRow(lower, upper, n, np.arange(n), values)
    highs.changeObjectiveOffset(float(rng.integers(-2, 3)))
    if rng.integers(2):
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


@pytest.mark.parametrize("name", ["m.mps", "m.lp"])
def test_agrees_with_highs_on_files_that_it_wrote(tmp_path, name):
    rng, path = np.random.default_rng(1), tmp_path / name
    for _ in range(100):
        random_highs(rng).writeModel(str(path))
        assert by_name(read_model(path)) == by_name(read_by_highs(path))


@pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is absent; set PWLAPPROX_CORPUS")
def test_agrees_with_highs_on_the_corpus():
    paths = sorted(CORPUS.glob("*.mps.gz"))
    assert paths
    for path in paths:
        ours, theirs = read_model(path), read_by_highs(path)
        assert (ours.row_names, ours.col_names) == (theirs.row_names, theirs.col_names)
        assert by_name(ours) == by_name(theirs)


def test_highspy_objects():
    rng = np.random.default_rng(2)
    for _ in range(30):
        highs = random_highs(rng)
        found = [as_model(source) for source in (highs, highs.getLp(), highs.getModel())]
        highs.run()
        for model in (*found, as_model(highs)):
            assert optimum(model) == pytest.approx(highs.getObjectiveValue())
            assert model.col_names[0] == "x(0)"


def test_highspy_names_are_filled_in():
    highs = quiet_highs()
    highs.addVariable()
    highs.addVariable(name="x0")
    assert as_model(highs).col_names == ("x0_", "x0")


def test_highspy_models_that_are_not_linear():
    highs = quiet_highs()
    with pytest.raises(pw.InputError, match="no variables"):
        as_model(highs)
    highs.addVariable(1, 5, name="n", type=highspy.HighsVarType.kInteger)
    with pytest.raises(pw.InputError, match=r"integer variable, 'n'.*relax=True"):
        as_model(highs)
    assert by_name(as_model(highs, relax=True))["columns"] == {"n": (0, 1, 5)}
    highs.changeColIntegrality(0, highspy.HighsVarType.kSemiContinuous)
    with pytest.raises(pw.InputError, match="'n' is semi-continuous"):
        as_model(highs, relax=True)
    highs.passHessian(1, 1, highspy.HessianFormat.kTriangular, [0], [0], [2.0])
    with pytest.raises(pw.InputError, match="quadratic"):
        as_model(highs, relax=True)


def test_a_malformed_highs_matrix():
    lp = random_highs(np.random.default_rng(3)).getLp()
    lp.a_matrix_.index_ = [99] * len(lp.a_matrix_.index_)
    with pytest.raises(pw.InputError, match="a_matrix_"):
        as_model(lp)


def test_an_old_library_gets_the_name_of_its_extra(monkeypatch):
    old = SimpleNamespace(Model=type("Model", (), {}))
    monkeypatch.setitem(sys.modules, "linopy", old)
    with pytest.raises(pw.InputError, match=r"pwlapprox\[linopy\]"):
        as_model(old.Model())


def test_no_modelling_library_is_imported():
    """Watches the attempts, so that it can fail where none of the libraries is installed."""
    script = """
import sys
class Watch:
    def find_spec(self, name, *_):
        if name in ("linopy", "pypsa", "pyomo", "pulp", "cvxpy", "cobra", "pandas"):
            sys.exit(name)
sys.meta_path.insert(0, Watch())
import pwlapprox.inputs
try:
    pwlapprox.inputs.as_model(object())
except ValueError:
    pass
"""
    subprocess.run([sys.executable, "-c", script], check=True)
