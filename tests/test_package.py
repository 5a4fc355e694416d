import graphlib
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import grimp
import pytest

import ooc

ROOT = Path(__file__).parents[1]


def test_every_public_name_resolves():
    for_type_checkers = re.findall(r"(\w+) as \1\b", Path(ooc.__file__).read_text())
    assert {*for_type_checkers, "__version__"} == set(ooc.__all__)
    assert all(getattr(ooc, name) is not None for name in ooc.__all__)
    with pytest.raises(AttributeError):
        ooc.probabilty  # noqa: B018


def test_the_library_is_silent_and_a_probability_needs_no_heavy_import():
    script = """
import signal, sys, ooc, ooc.cli.main
before = [signal.getsignal(number) for number in signal.valid_signals()]
ooc.probability(4, "0.5", memory="900T")  # more than the machine has, which the command would warn of
assert before == [signal.getsignal(number) for number in signal.valid_signals()]
assert not {"flint", "numpy.ma", "psutil", "tqdm", "matplotlib", "distributed"} & sys.modules.keys()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_imports_follow_the_map():
    """pyproject.toml has the layers of CONTRIBUTING.md, and every folder must be in one of them."""
    script = (
        "import sys, importlinter.cli as linter; sys.exit(linter.lint_imports(sys.argv[1], no_cache=True))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, ROOT / "pyproject.toml"], capture_output=True, text=True
    )
    assert done.returncode == 0 and "1 kept" in done.stdout, done.stdout + done.stderr


def test_the_page_for_contributors_has_the_same_layers():
    [contract] = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    layout = (ROOT / "CONTRIBUTING.md").read_text().partition("## Layout")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \|", layout, re.MULTILINE)
    assert [row.replace("`", "").replace(",", " |") for row in rows] == contract["layers"]


def test_no_modules_import_each_other_in_a_circle():
    """An import inside a function counts, and so does one by `import_module` with a written-out name."""
    graph = grimp.build_graph("ooc", cache_dir=None, exclude_type_checking_imports=True)
    imports = {module: set(graph.find_modules_directly_imported_by(module)) for module in graph.modules}
    for source in ROOT.glob("ooc/**/*.py"):
        module = ".".join(source.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        imports[module].update(re.findall(r'import_module\(\s*"(ooc\.[\w.]+)"', source.read_text()))
    assert "ooc.cluster.worker" in imports["ooc.cluster.connection"]
    graphlib.TopologicalSorter(imports).prepare()  # raises CycleError, which names the circle


@pytest.mark.parametrize("answer", ["4711", "4711;north"])
def test_the_join_waits_for_the_array_on_any_slurm_site(answer):
    blocks = re.findall(r"^```bash\n(.*?)^```", (ROOT / "docs/clusters.md").read_text(), re.S | re.M)
    [lines] = [block for block in blocks if "--parsable" in block]
    sbatch = f'sbatch() {{ if [ "$1" = --parsable ]; then echo "{answer}"; else printf "%s\\n" "$@"; fi; }}'
    done = subprocess.run(["bash", "-c", f"{sbatch}\n{lines}"], capture_output=True, text=True, check=True)
    assert "--dependency=afterany:4711" in done.stdout.splitlines()


def test_child_processes_run_the_clone():
    script = "import ooc; print(ooc.__file__)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert Path(done.stdout.strip()) == Path(ooc.__file__) == ROOT.resolve() / "ooc/__init__.py"


@pytest.mark.parametrize("changed", ["a/_m.pyx", "a/own.h", "kernel/k.h", "b/far.pxd", "b/other.h", None])
def test_the_tests_refuse_a_stale_compiled_module(tmp_path, changed, monkeypatch):
    files = {
        "a/_m.pyx": "from ooc.b.near cimport x",
        "b/near.pxd": "from ooc.b.far cimport y",
        **dict.fromkeys(["b/far.pxd", "a/own.h", "kernel/k.h", "b/other.h"], ""),
        f"a/_m{EXTENSION_SUFFIXES[0]}": "",
    }
    for name, text in files.items():
        path = tmp_path / "ooc" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        modified = 2000 if name == changed else 1000
        os.utime(path, (modified, modified))
    guard = shutil.copy(ROOT / "conftest.py", tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setenv("PYTHONPATH", "installed")
    if changed in (None, "b/other.h"):
        runpy.run_path(guard)
        assert os.environ["PYTHONPATH"].split(os.pathsep) == [str(tmp_path), "installed"]
    else:
        with pytest.raises(pytest.UsageError, match=f"is older than ooc/{changed}"):
            runpy.run_path(guard)


def test_ci_runs_the_test_command_of_the_readme():
    [command] = [line for line in (ROOT / "README.md").read_text().splitlines() if "&& pytest" in line]
    assert f"\n{command} || exit 1\n" in (ROOT / ".ci/run").read_text()


def test_the_citation_is_of_this_version():
    assert f"\nversion: {ooc.__version__}\n" in (ROOT / "CITATION.cff").read_text()
