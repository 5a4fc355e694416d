"""The tutorial's commands, taken from the page and run at a smaller size."""

import re
from pathlib import Path

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"


def test_the_tutorial_leads_to_p_c_and_a_plot(run_ooc):
    page = TUTORIAL.read_text(encoding="utf-8")
    commands = re.findall(r"^\$ ooc (.*)", page, re.MULTILINE)
    printed = {command: run_ooc(re.sub(r"\b16\b", "10", command)).stdout for command in commands}

    p_c = re.search(r"^p_c = ([\d.]+)", printed["extrapolate thresholds.csv"], re.MULTILINE)[1]
    assert abs(float(p_c) - 0.592746) < 1e-4
    extended = re.search(r"^p_c = [\d.()]+", printed["extrapolate thresholds.csv --extend"], re.MULTILINE)[0]
    assert f"`{extended}`" in page
    assert Path("convergence.png").read_bytes().startswith(b"\x89PNG")
    assert Path("extrapolation.pdf").read_bytes().startswith(b"%PDF")
