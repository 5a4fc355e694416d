"""The tutorial's commands, taken from the page and run at a smaller size."""

import re
from pathlib import Path

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"


def test_the_tutorial_leads_to_p_c_and_a_plot(run_ooc):
    page = TUTORIAL.read_text(encoding="utf-8")
    commands = re.findall(r"^\$ ooc (.*)", page, re.MULTILINE)
    Path("MoS2.cif").write_text(re.search(r"```cif\n(.*?)```", page, re.DOTALL)[1])
    smaller = {command: re.sub(r"\b16\b", "10", command) for command in commands}
    printed = {command: run_ooc(run).stdout for command, run in smaller.items()}

    honeycomb = re.search(r"p_c = (0\.69704[\d()]+)", Path("honeycomb.csv").read_text())[1]
    assert f"`{honeycomb}`" in page
    assert Path("honeycomb.png").read_bytes().startswith(b"\x89PNG")

    assert "triangular" in printed["lattices MoS2.cif:only=Mo"]
    assert Path("MoS2.png").read_bytes().startswith(b"\x89PNG")
    assert "p_c = 0.500000" in printed["critical --lattice MoS2.cif:only=Mo --error 1e-6"]
    assert "p_c = 0.290" in printed["critical --lattice MoS2.cif:only=Mo:neighbours=1,2 --error 1e-3"]

    p_c = re.search(r"^p_c = ([\d.]+)", printed["extrapolate thresholds.csv"], re.MULTILINE)[1]
    assert abs(float(p_c) - 0.592746) < 1e-4
    extended = re.search(r"^p_c = [\d.()]+", printed["extrapolate thresholds.csv --extend"], re.MULTILINE)[0]
    assert f"`{extended}`" in page
    assert Path("convergence.png").read_bytes().startswith(b"\x89PNG")
    assert Path("extrapolation.pdf").read_bytes().startswith(b"%PDF")
