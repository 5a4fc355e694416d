"""The compiled modules. Everything else about the package is in pyproject.toml."""

from Cython.Build import cythonize
from setuptools import Extension, setup

# The error bounds need every rounding exactly as written. No -march: kernels are chosen at run time.
FLAGS = ["-std=c++17", "-O3", "-g0", "-ffp-contract=off", "-fno-fast-math"]
HEADERS = ["ooc/kernel/dispatch.h", "ooc/kernel/leg.h", "ooc/kernel/numbers.h", "ooc/kernel/replay.h"]

extensions = [
    Extension(
        name,
        [name.replace(".", "/") + ".pyx"],
        language="c++",
        include_dirs=["ooc"],
        depends=HEADERS,
        extra_compile_args=FLAGS,
    )
    for name in ("ooc._sweep", "ooc.plan._lattice", "ooc.plan._assemble", "ooc.plan._arrays")
]
setup(ext_modules=cythonize(extensions, build_dir="build/cython", language_level=3))
