"""Libraries whose objects are not read, and how each writes a file that is."""

#: By the start of a class's module: the library's name, and the call.
_WRITERS = {
    "pyscipopt": ("PySCIPOpt", 'model.writeProblem("model.mps")'),
    "ortools.linear_solver.pywraplp": (
        "OR-Tools",
        'open("model.mps", "w").write(solver.ExportModelAsMpsFormat(False, False))',
    ),
    "ortools.math_opt": (
        "OR-Tools",
        'open("model.mps", "w").write(mps_converter.model_proto_to_mps(model.export_model()))',
    ),
    "ortools": ("OR-Tools", 'open("model.mps", "w").write(model.export_to_mps_string())'),
    "docplex": ("DOcplex", 'model.export_as_lp("model.lp")'),
    "cplex": ("CPLEX", 'model.write("model.mps")'),
    "mip": ("python-mip", 'model.write("model.lp"), which may negate an objective to maximise'),
    "optlang": ("optlang", 'open("model.lp", "w").write(model.to_lp())'),
}


def described(source: object) -> str:
    """Its type, with the package if that is not Python's own: many libraries have a ``Model``."""
    package = type(source).__module__.partition(".")[0]
    return f"{package}." * (package not in ("builtins", "__main__")) + type(source).__name__


def advice(source: object) -> str | None:
    """What to do with an object of one of these libraries, or of a subclass of theirs."""
    for kind in type(source).__mro__:
        for start, (library, call) in _WRITERS.items():
            if f"{kind.__module__}.".startswith(f"{start}."):
                return (
                    f"the model is an object of {library}, which is not read directly; "
                    f"write it with {call}, and give that file's path"
                )
    return None
