"""An object of a library that is not read is named, with the call that writes a file."""

import pytest

import pwlapprox as pw


@pytest.mark.parametrize(
    ("module", "message"),
    [
        ("pyscipopt.scip", "PySCIPOpt.*writeProblem"),
        ("ortools.linear_solver.pywraplp", "OR-Tools.*ExportModelAsMpsFormat"),
        ("ortools.linear_solver.python.model_builder", "OR-Tools.*export_to_mps_string"),
        ("docplex.mp.model", "DOcplex.*export_as_lp"),
        ("mip.model", r"python-mip.*model\.write"),
        ("optlang.glpk_interface", "optlang.*to_lp"),
    ],
)
def test_the_message_names_the_library_and_the_call(module, message):
    theirs = type("Model", (), {"__module__": module})
    for kind in theirs, type("Mine", (theirs,), {}):
        with pytest.raises(pw.InputError, match=message):
            pw.as_model(kind())


def test_any_other_class_called_model_is_named_with_its_package():
    with pytest.raises(pw.InputError, match=r"of type mipper\.Model; give a pwlapprox\.Model"):
        pw.as_model(type("Model", (), {"__module__": "mipper.core"})())
