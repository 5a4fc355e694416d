import numpy as np
import pytest

import ooc


@pytest.mark.parametrize(
    "options",
    [
        {"output": "~no-such-user/r.txt"},
        {"scratch": "~no-such-user"},
        {"progress": True},
        {"stop": True},
        {"estimator": ["p_med"]},
    ],
)
def test_a_bad_keyword_is_refused_before_any_work(options):
    with pytest.raises(ooc.Refused, match=r"no home folder|must be"):
        ooc.threshold(2, **options)


def test_a_file_under_the_home_folder_is_read_as_it_is_written(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    ooc.polynomial(2, output="~/f.json")
    assert ooc.load_polynomial("~/f.json").coefficients == (0, 0, 2, 4, 1)
    with pytest.raises(ooc.Refused, match="overwrite the input"):
        ooc.verify("~/f.json", output="~/f.json")


def test_p_may_be_an_array_without_axes():
    assert ooc.probability(2, np.array(0.5)).value == 0.4375
