"""The tutorial's commands, taken from the page and run at a smaller size."""

import csv
import re
from decimal import Decimal
from pathlib import Path

from ooc import PPol
from ooc.analysis.notation import with_error
from ooc.commands.critical.result import limit_of

ROOT = Path(__file__).parents[1]
TUTORIAL = ROOT / "docs" / "tutorial.md"


def test_the_tutorial_leads_to_p_c_and_a_plot(run_ooc):
    page = TUTORIAL.read_text(encoding="utf-8")
    commands = re.findall(r"^\$ ooc (.*)", page, re.MULTILINE)
    Path("MoS2.cif").write_text(re.search(r"```cif\n(.*?)```", page, re.DOTALL)[1])
    smaller = {command: re.sub(r"\b16\b", "10", command.replace("to 10", "to 4")) for command in commands}
    printed = {command: run_ooc(run).stdout for command, run in smaller.items()}

    assert "p_c = 0.6970" in Path("honeycomb.csv").read_text()
    assert Path("honeycomb.png").read_bytes().startswith(b"\x89PNG")

    assert "triangular" in printed["lattices MoS2.cif:only=Mo"]
    assert Path("MoS2.png").read_bytes().startswith(b"\x89PNG")
    assert "p_c = 0.500000" in printed["critical --lattice MoS2.cif:only=Mo --up-to 4"]
    assert "p_c = 0.290" in printed["critical --lattice MoS2.cif:only=Mo:neighbours=1,2 --up-to 6"]

    p_c = re.search(r"^p_c = ([\d.]+)", printed["extrapolate thresholds.csv"], re.MULTILINE)[1]
    assert abs(float(p_c) - 0.592746) < 1e-4
    extended = re.search(r"^p_c = [\d.()]+", printed["extrapolate thresholds.csv --extend"], re.MULTILINE)[0]
    assert f"`{extended}`" in page
    assert Path("convergence.png").read_bytes().startswith(b"\x89PNG")
    assert Path("extrapolation.pdf").read_bytes().startswith(b"%PDF")


def test_the_pages_quote_the_limit_of_ten_honeycomb_widths():
    rows = list(csv.DictReader((ROOT / "results/p_pol/honeycomb-site.csv").read_text().splitlines()))[:10]
    found = limit_of([PPol(int(row["n"]), Decimal(row["p_pol"]), Decimal(row["error"])) for row in rows])
    for page in (TUTORIAL, ROOT / "README.md", ROOT / "docs/critical.md"):
        assert with_error(found.p_c, found.error) in page.read_text(encoding="utf-8")
