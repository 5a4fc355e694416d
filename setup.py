"""The compiled modules. Everything else about the package is in pyproject.toml."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# The error bounds need every rounding exactly as written. These flags follow the user's, and undo -Ofast
# and its relatives, which at the link step would make the whole process flush subnormal numbers to zero.
EXACT = ["-O3", "-fno-fast-math", "-fno-unsafe-math-optimizations", "-ffp-contract=off"]
FLAGS = ["-std=c++17", "-g0", *EXACT]  # no -march: kernels are chosen at run time
HEADERS = sorted(map(str, Path("ooc/kernel").glob("*.h")))
SOURCES = sorted(Path("ooc").rglob("*.pyx"))

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        language="c++",
        include_dirs=["ooc"],
        depends=HEADERS,
        extra_compile_args=FLAGS,
        extra_link_args=EXACT,
    )
    for source in SOURCES
]
setup(ext_modules=cythonize(extensions, build_dir="build/cython", language_level=3))
