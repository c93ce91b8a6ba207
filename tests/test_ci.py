"""The checks in .ci/ can fail, and a clone that is not compiled says so."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import pwlapprox as pw

ROOT = Path(__file__).parents[1]
TESTS = {
    "test_each.py": """import os, pytest
@pytest.mark.skipif("TOOL" not in os.environ, reason="no tool")
def test_with_a_tool(): pass
def test_on_data(): pytest.skip("set PWLAPPROX_CORPUS")
def test_plain(): pass
""",
    "test_whole.py": """import os, pytest
if "TOOL" not in os.environ: pytest.skip("no tool", allow_module_level=True)
def test_with_a_library(): pass
""",
}


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_a_test_that_every_run_skips_fails_ci(tmp_path):
    for name, code in TESTS.items():
        (tmp_path / name).write_text(code)
    plain = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    python("-m", "pytest", "--junitxml=reports/a", cwd=tmp_path, env=plain)
    verdict = python(ROOT / ".ci/skipped", tmp_path / "reports")
    assert verdict.returncode == 1 and verdict.stdout.count("never ran") == 2

    python("-m", "pytest", "--junitxml=reports/b", cwd=tmp_path, env=plain | {"TOOL": "1"})
    verdict = python(ROOT / ".ci/skipped", tmp_path / "reports")
    assert verdict.returncode == 0 and verdict.stdout.startswith("1 tests did NOT run")


SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
EXTRAS = SETTINGS["project"]["optional-dependencies"]


@pytest.mark.parametrize("extra", [name for name in EXTRAS if ">=" in "".join(EXTRAS[name])])
def test_every_stated_minimum_is_tried(extra):
    scripts = "".join((ROOT / ".ci" / name).read_text() for name in ("oldest", "adapters"))
    code = [line for line in scripts.splitlines() if not line.lstrip().startswith("#")]
    assert extra in " ".join(code).replace("(", " ").replace(")", " ").split()


def test_importing_from_a_clone_that_is_not_compiled(tmp_path):
    built = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(pw.__file__).parent, tmp_path / "pwlapprox", ignore=built)
    # Without site-packages, no editable install can lend the compiled modules.
    last_line = python("-S", "-c", "import pwlapprox", cwd=tmp_path).stderr.splitlines()[-1]
    assert str(tmp_path) in last_line and "not compiled" in last_line
    assert "another folder" in last_line and "pip install -e ." in last_line
