"""Compile the Cython modules. Everything else about the package is in pyproject.toml.

PWLAPPROX_BUILD=checked turns bounds checks on, and PWLAPPROX_BUILD=sanitized adds
AddressSanitizer to those. PWLAPPROX_ONLY=FOLDER compiles the modules of that folder alone.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

MODE = os.environ.get("PWLAPPROX_BUILD") or "release"
#: No fast-math and no -march: the proofs rest on IEEE rounding, and a wheel must run anywhere.
FLAGS = {
    "release": ["-O3", "-g0", "-fno-wrapv", "-fstrict-aliasing"],
    "checked": ["-O0", "-g0"],
    "sanitized": ["-O1", "-g1", "-fsanitize=address", "-fno-omit-frame-pointer"],
}
NO_COMPILER = """
pwlapprox has compiled parts, so installing it from source needs a C compiler (GCC or Clang) and
Python's headers, and none works here.
  Debian, Ubuntu:  apt install gcc python3-dev
  Fedora:          dnf install gcc python3-devel
  macOS:           xcode-select --install
  Windows:         use WSL, and then as for Ubuntu
Or install a wheel that was built on another machine.
It is tested on x86-64 Linux with GCC 12 and Clang 14. macOS, Windows and MSVC are untested.
"""


class Build(build_ext):
    """Sets the compiler's flags, and says so plainly if there is no compiler."""

    def build_extensions(self):
        probe = Path(self.build_temp, "probe.c")
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.write_text("#include <Python.h>\n")
        try:
            self.compiler.compile([str(probe)], self.build_temp)
        except (CCompilerError, ExecError, PlatformError, OSError):
            sys.exit(NO_COMPILER)
        if self.compiler.compiler_type != "msvc":
            for extension in self.extensions:
                extension.extra_compile_args += [*FLAGS[MODE], "-ffp-contract=off"]
                extension.extra_link_args += [f for f in FLAGS[MODE] if "sanitize" in f]
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


if MODE not in FLAGS:
    sys.exit(f"PWLAPPROX_BUILD is {MODE!r}; use one of {', '.join(FLAGS)}")
HEADERS = sorted(Path("pwlapprox").rglob("*.h"))
setup(
    cmdclass={"build_ext": Build},
    ext_modules=cythonize(
        [
            Extension(
                ".".join(source.with_suffix("").parts),
                [source.as_posix()],
                include_dirs=[source.parent.as_posix()],
                depends=[h.as_posix() for h in HEADERS if h.parent == source.parent],
            )
            for source in sorted(Path(os.environ.get("PWLAPPROX_ONLY", "pwlapprox")).rglob("*.pyx"))
        ],
        build_dir=f"build/{MODE}",
        compiler_directives={
            "language_level": 3,
            "boundscheck": MODE != "release",
            "initializedcheck": MODE != "release",
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "show_performance_hints": MODE == "release",
        },
    ),
)
