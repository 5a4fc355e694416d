import json
import re
from pathlib import Path

import pytest

from ooc import Refused, load_polynomials, machine
from ooc.formats.counts.writer import render
from ooc.units import parse_size


@pytest.mark.parametrize("ending", ["json", "csv"])
def test_the_memory_that_a_refusal_asks_for_is_enough_and_is_kept(run_ooc, strip, ending):
    polynomials = [strip(height) for height in range(500, 502)]
    Path("f").write_text("".join(render(polynomials, ending)))
    refusal = run_ooc("probability --from f -p 1/2 --memory 1M", expect=2).stderr
    need = re.search(r"f needs --memory (\S+) or more, but the budget is 1M", refusal)[1]
    run = json.loads(run_ooc(f"probability --from f -p 1/2 --json --memory {need}").stdout)["run"]
    assert run["peak_memory_bytes"] <= parse_size(need, "need")


def test_the_need_grows_with_the_file(tmp_path, squares):
    text = "".join(render([squares[12]], "csv"))
    memory = machine.resident_memory() + (16 << 20)
    (path := tmp_path / "f").write_text(text)
    assert load_polynomials(path, memory=memory) == [squares[12]]
    path.write_text("width,height,k,count\n" + f"1,1,1,{'7' * 5000}\n" * 8000)
    with pytest.raises(Refused, match="needs --memory"):
        load_polynomials(path, memory=memory)
