import json
import pprint
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from ooc import Polynomial, Refused, load_polynomial, load_polynomials, reference

FIELD = Path(__file__).parents[2] / "data" / "field"
TWO = Polynomial(2, 2, (0, 0, 2, 4, 1))
ONE = Polynomial(1, 1, (0, 1))
THREE = Polynomial(3, 3, (0, 0, 0, 3, 22, 59, 67, 36, 9, 1))


def lattice(width, height):
    return Polynomial(width, height, tuple(reference.coefficients(width, height)))


def test_the_field_files():
    files = sorted(FIELD.glob("counts-*"))
    assert [load_polynomial(file).probability("1/2") for file in files] == [Decimal("0.4375")] * 7


@pytest.mark.parametrize(
    "text",
    [
        "A = (0, 0, 2, 4, 1,)  # 2 x 2",
        '"""Counts,\n2 by 2."""\nn = 2\nA = np.array([0, 0, 2,\n    4, 1], dtype=object)\n',
        ">>> a\narray([0., 0., 2., 4., 1.])",
        "array([0, 0, 2, 4, 1], shape=(5,), dtype=uint64)",
        "[np.int64(0), np.int64(0), mpz(2), ZZ(4), BigInt('1')]",
        "[0 0 2 4 1]",
        "[[0]\n [0]\n [2]\n [4]\n [1]]",
        "(* A(k),\n k = 0..4 *)\nA[2, 2] = {0, 0, \\\n2, 4, 1};",
        "Out[3]= {{2, 2}, {3, 4}, {4, 1}}",
        '<|"n" -> 2, "A" -> {0, 0, 2, 4, 1}|>',
        "/* counts */\nconst uint64_t A[5] = {\n  0ULL, // k = 0\n  0ULL, 2ULL,\n  4, 1\n};",
        "std::vector<long> a{0, 0, 2L, 4L, 1L};",
        'const A = BigInt[0, 0, big"2", 4, 1]',
        "julia> A\n5-element Vector{Int64}:\n 0\n 0\n 2\n 4\n 1\n",
        "a <- c(0L, 0L, 2L, 4L, 1L)",
        "> a\n[1] 0 0 2\n[4] 4 1\n",
        "% counts\nA = [0 0 2 ...\n 4 1]';",
        "A = [0; 0; 2; 4; 1];",
        "A =\n\n     0     0     2     4     1\n",
        "\\\\ counts\n%1 = [0, 0, 2, 4, 1]~",
        "A := Array(0..4, [0, 0, 2, 4, 1]):",
        "A := <0, 0, 2, 4, 1>;",
        "integer :: a(5) = (/ 0, 0, 2, 4, 1 /)",
        "Coefficients of z^k for 2 x 2\n[0, 0, 2, 4, 1]",
        "[2, 4, 1]",
        "[0, 2, 4, 1]",
        "[1, 4, 2, 0, 0]",
        "[0, 0, 2, 4, 1, 0, 0]",
        "{2: 2, 3: 4, 4: 1}",
        '{"4": "1", "2": "2", "3": "4"}',
        '{"L": 2, "k": [0, 1, 2, 3, 4], "all": [1, 4, 6, 4, 1], "spanning_counts": [0, 0, 2, 4, 1]}',
        '{"N": 4, "ok": true, "seconds": [0.5], "mine": [0, 0, 2, 4, 1]}',
        '{"width": 2, "height": 2, "coefficients": ["0", "0", "2", "4", "1"]}',
        '{"results": [{"n": 2, "c": [0, 0, 2, 4, 1]}]}',
        '[{"k": 2, "count": 2}, {"k": 3, "count": 4}, {"k": 4, "count": 1}]',
        "n: 2\ncounts:\n- 0\n- 0\n- 2\n- 4\n- 1\n",
        "n = 2\ncounts = [\n  0,\n  0,\n  2,\n  4,\n  1,\n]\n",
        "count\n0\n0\n2\n4\n1",
        "2\n4\n1\n",
        "0,\n0,\n2,\n4,\n1\n",
        "0.000\n0.000\n2.000\n4.000\n1.000\n",
        "0,0,2,4,1",
        "0, 2, 4, 1\n",
        "0 0 2\n4 1\n",
        "A = 0, 0, 2, \\\n 4, 1",
        "2, 4, 1.",
        "k,0,1,2,3,4\ncount,0,0,2,4,1\n",
        "1 2\n2 4\n3 1\n",
        "1 0\n2 0\n3 2\n4 4\n5 1\n",
        "4 1\n3 4\n2 2\n",
        "2.000e+00 2.000e+00\n3.000e+00 4.000e+00\n4.000e+00 1.000e+00\n",
        "A(2) = 2\nA(3) = 4\nA(4) = 1\n",
        "2: 2\n3: 4\n4: 1\n",
        "# width 2 height 2\n2 2\n3 4\n4 1\n",
        "width,height,k,count\n2,2,2,2\n2,2,3,4\n2,2,4,1\n",
        "```csv\nn,k,count\n2,2,2\n2,3,4\n2,4,1\n```\n",
        "count,k\n2,2\n4,3\n1,4\n",
        ",L,occupied,spanning,total\n0,2,2,2,6\n1,2,3,4,4\n2,2,4,1,1\n",
        "2 2 2\n2 3 4\n2 4 1\n",
        "| k | A(k) |\n|---|---|\n| 2 | 2 |\n| 3 | 4 |\n| 4 | 1 |\n",
        "\\begin{tabular}{rr}\n$k$ & $A(k)$ \\\\ \\hline\n2 & 2 \\\\\n3 & 4 \\\\\n4 & 1\n\\end{tabular}\n",
    ],
)
def test_spellings_of_the_2_x_2_square(load, text):
    assert load(text) == [TWO]
    assert load(text.replace("\n", "\r\n"), "utf-16") == [TWO]


@pytest.mark.parametrize(
    "text",
    [
        "{{1}, {2, 4, 1}, {3, 22, 59, 67, 36, 9, 1}}",
        "0, 1;\n0, 0, 2, 4, 1;\n0, 0, 0, 3, 22, 59, 67, 36, 9, 1;\n",
        "1\n2 4 1\n3 22 59 67 36 9 1\n",
        "n=1: 1\nn=2: 2, 4, 1\nn=3: 3, 22, 59, 67, 36, 9, 1\n",
        "1, 2, 4, 1, 3, 22, 59, 67, 36, 9, 1",
        "".join(f"{i} {a}\n" for i, a in enumerate([1, 2, 4, 1, 3, 22, 59, 67, 36, 9, 1], 1)),
        "".join(f"{k} {a}\n" for one in (ONE, TWO, THREE) for k, a in enumerate(one.coefficients)),
        json.dumps({one.width: one.coefficients for one in (ONE, TWO, THREE)}, indent=1),
        "\n".join(json.dumps({"n": one.width, "A": one.coefficients}) for one in (ONE, TWO, THREE)),
        "".join(f"n = {one.width}\nA = {list(one.coefficients)}\n" for one in (ONE, TWO, THREE)),
    ],
)
def test_several_lattices_in_a_file(load, text):
    assert load(text) == [ONE, TWO, THREE]
    assert load(text, width=2) == [TWO]


@pytest.mark.parametrize("width", range(2, 5))
@pytest.mark.parametrize("height", range(1, 5))
def test_the_shape_comes_from_the_counts(load, width, height):
    counts = (polynomial := lattice(width, height)).coefficients
    for listed in (counts, counts[1:], counts[height:], counts[::-1]):
        assert load(str(list(listed))) == load("\n".join(map(str, listed))) == [polynomial]
    rows = "".join(f"{height},{width},{k},{a}\n" for k, a in enumerate(counts))
    assert load("m,n,k,A\n" + rows) == [polynomial]


def test_a_single_column_needs_its_zeros_or_a_height(load):
    assert load("[0, 0, 0, 1]") == load("3 1\n") == load("[1]", height=3) == [lattice(1, 3)]
    with pytest.raises(Refused, match="give --height"):
        load("[1]")


def test_what_python_and_numpy_really_write(load, squares, tmp_path):
    counts = list(squares[12].coefficients)
    for text in (pprint.pformat(counts), repr(np.array(counts, dtype=object)), json.dumps(counts, indent=2)):
        assert load(text) == [squares[12]]
    assert load("\n".join(f"{a:,}" for a in counts)) == [squares[12]]
    assert load(f"[{', '.join(f'{a:_}' for a in counts)}]") == [squares[12]]
    text = str(counts).replace("[", "{").replace("]", "}")
    assert load("\\\n".join(text[i : i + 70] for i in range(0, len(text), 70))) == [squares[12]]
    np.savetxt(tmp_path / "7", np.array(squares[7].coefficients, dtype=float), header="A(k)")
    assert load_polynomials(tmp_path / "7") == [squares[7]]


def test_a_file_of_many_pieces(load, strip):
    polynomials = [strip(height) for height in range(300, 308)]
    text = "".join(f"/* {one.height} */ A = {list(one.coefficients)};\r\n" for one in polynomials)
    assert len(text) > 3 << 16
    assert load(text) == polynomials


@pytest.mark.parametrize("spelling", ["%.18e", "%d", "%.1f", "%r", "%.30e"])
def test_counts_that_went_through_floats_are_refused(load, squares, spelling):
    with pytest.raises(Refused, match=r"line \d+: .*floating-point") as refusal:
        load("".join(spelling % float(a) + "\n" for a in squares[9].coefficients))
    assert "spreadsheet" not in str(refusal.value)


def test_short_floats_are_refused(load, squares):
    with pytest.raises(Refused, match="last digits are not printed"):
        load("".join(f"{a:g}\n" for a in squares[6].coefficients))
    with pytest.raises(Refused, match="fails the"):
        load("".join(f"{np.float32(a):.18e}\n" for a in squares[7].coefficients))


@pytest.mark.parametrize("form", ["A = [{}]", "{}"])
@pytest.mark.parametrize("start", [0, 12])
@pytest.mark.parametrize("separator", [", ", "\n"])
def test_no_cut_list_loads(load, squares, form, start, separator):
    text = form.format(separator.join(map(str, squares[12].coefficients[start:])))
    for length in [*range(45), *range(len(text) - 12, len(text))]:
        with pytest.raises(Refused):
            load(text[:length])
    with pytest.raises(Refused, match="is cut"):
        load(text[: text.rindex(separator)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[0, 0, 2, 5, 1]", "2 x 2 polynomial fails the low-density check"),
        ("[0, 0, 0, 3, 22, 59, 66, 36, 9, 1]", "fails the high-density check"),
        ("[0, 0, 3, 4, 1]", "not the counts of a square lattice"),  # the triangular lattice's
        ("[0, 0, 0, 3, 18, 45, 57, 36, 9, 1]", "not the counts of a square lattice"),
        ("[0, 0, 0, 0, 2, 4, 1]", "not the counts of a square lattice"),
        ("5 2\n6 4\n7 1\n", "not the counts of a square lattice"),
        ("1\n7\n197\n22193\n", "not the counts of a square lattice"),
        ("[0, 0, 0]", "every count is zero"),
        ('{"n": 3, "A": [0, 0, 2, 4, 1]}', "n is 3, but these are the counts of width 2 and height 2"),
        ('{"width": 3, "height": 2, "A": [0, 0, 0, 2, 8, 6, 1]}', "width is 3, but"),
        ("n,k,count\n3,2,2\n3,3,4\n3,4,1\n", "n is 3, but"),
        ("# width 2 heights 1 to 2\n[0, 2, 1]\n", "says width 2 heights 1 to 2, but"),
        ("2 2\n4 1\n", "k = 3 is missing"),
        ("array([0, 0, 2, ..., 4, 1])", "left out in printing"),
        ("[0, 0, 2, 2^2, 1]", "does not belong"),
        ("[0, 0, 2, null, 1]", "'null' is not a whole number"),
        ("[0, 0, 0.5, 1.5, 1]", "'0.5' is not a whole number"),
        ("[0, 0, 2, 4, 1}", "does not close"),
        ("x = [0, 0, 2, 4, 1]\ny = [0, 0, 0, 3, 21, 59, 67, 36, 9, 1]", "line 2: these are not"),
        ("[" * 10_000 + "1", "nested 100 deep at most"),
        ("[0, 0, 1e999999, 4, 1]", "may be rounded"),
        ("999999999 1\n", "at most"),
        ('{"title": "nothing"}', "holds no polynomial"),
    ],
    ids=lambda value: value[:30],
)
def test_a_refusal_names_its_true_cause(load, text, message):
    with pytest.raises(Refused, match=message) as refusal:
        load(text)
    said = str(refusal.value).split("/")[-1]
    assert "cut" not in said and "spreadsheet" not in said


def test_a_width_or_height_that_is_given_must_be_there(load):
    assert load("[2, 8, 6, 1]", width=2, height=3) == [lattice(2, 3)]
    with pytest.raises(Refused, match="lacks width 3; its counts are of width 2"):
        load("[2, 8, 6, 1]", width=3)
    with pytest.raises(Refused, match="lacks height 2; its counts are of height 3"):
        load("[2, 8, 6, 1]", height=2)
