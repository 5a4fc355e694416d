"""The compiled modules. Everything else about the package is in pyproject.toml."""

from Cython.Build import cythonize
from setuptools import Extension, setup

# The error bounds need every rounding exactly as written. These flags follow the user's, and undo -Ofast
# and its relatives, which at the link step would make the whole process flush subnormal numbers to zero.
EXACT = ["-O3", "-fno-fast-math", "-fno-unsafe-math-optimizations", "-ffp-contract=off"]
FLAGS = ["-std=c++17", "-g0", *EXACT]  # no -march: kernels are chosen at run time
HEADERS = ["ooc/kernel/dispatch.h", "ooc/kernel/leg.h", "ooc/kernel/numbers.h", "ooc/kernel/replay.h"]

extensions = [
    Extension(
        name,
        [name.replace(".", "/") + ".pyx"],
        language="c++",
        include_dirs=["ooc"],
        depends=HEADERS,
        extra_compile_args=FLAGS,
        extra_link_args=EXACT,
    )
    for name in (
        "ooc._sweep",
        "ooc.lattice.square._rules",
        "ooc.lattice.general._closure",
        "ooc.plan._assemble",
        "ooc.arrays._numbered",
        "ooc.store._gather",
    )
]
setup(ext_modules=cythonize(extensions, build_dir="build/cython", language_level=3))
