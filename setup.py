"""The compiled modules. Everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# The error bounds need every rounding exactly as written. These flags follow the user's, and undo -Ofast
# and its relatives, which at the link step would make the whole process flush subnormal numbers to zero.
EXACT = ["-O3", "-fno-fast-math", "-fno-unsafe-math-optimizations", "-ffp-contract=off"]
FLAGS = ["-std=c++17", "-g0", *EXACT]  # no -march: kernels are chosen at run time

# tools/sanitize.py asks for these. At -O3 the instrumented kernels would take many minutes to compile.
SANITIZE = ["-O1", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
CHECKS = SANITIZE if os.environ.get("OOC_SANITIZE") else []


class BuildBesideSources(build_ext):
    """Compiles on every core, and also leaves each module beside its source.

    Python that is started in a clone imports the clone's `ooc`, not the installed one. Without these
    copies, that would fail after `pip install .`.
    """

    def run(self) -> None:
        self.parallel = self.parallel or True
        super().run()
        if not self.inplace:
            self.copy_extensions_to_source()


def extension(source: Path) -> Extension:
    """Describe one Cython module. It may include the headers of its own folder and of ooc/kernel."""
    headers = [*source.parent.glob("*.h"), *Path("ooc/kernel").glob("*.h")]
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        language="c++",
        include_dirs=["ooc", str(source.parent)],
        depends=sorted(map(str, headers)),
        extra_compile_args=FLAGS + CHECKS,
        extra_link_args=EXACT + CHECKS,
    )


extensions = [extension(source) for source in sorted(Path("ooc").rglob("*.pyx"))]
setup(
    ext_modules=cythonize(extensions, build_dir="build/cython", language_level=3),
    cmdclass={"build_ext": BuildBesideSources},
)
