import re
from math import comb

import pytest

from ooc import Polynomial, Refused, reference
from ooc.formats.formula_writer import LANGUAGES, render_formula

TWO = Polynomial(2, 2, (0, 0, 2, 4, 1))


def powers_of_p(polynomial):
    a, sites = polynomial.coefficients, polynomial.width * polynomial.height
    return [
        sum(a[k] * comb(sites - k, i - k) * (-1) ** (i - k) for k in range(i + 1)) for i in range(sites + 1)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "z**4 + 4*z**3 + 2*z**2",
        "x^2*(x^2 + 4*x + 2)",
        "F(q) = 2q^2 + 4q^3 + q^4.",
        "z² (2 + z (4 + z))",
        "z*z*((z + 2)^2 - 2)",
        "2 z^2\n  + 4 z^3 +\n z^4\n",
        "%1 = x^4 + 4*x^3 + 2*x^2",
        "Poly(z**4 + 4*z**3 + 2*z**2, z, domain='ZZ')",
        "2*p**2 - p**4",
        "```python\n2*p**2 - p**4\n```\n",
        "-p**2*(p**2 - 2)",
        "1 - (1 - p^2)^2",
        "1 − (1 − p)²·(1 + p)²",
        "2.0*p**2 - 1.0*p**4",
        "p**4 - 4*p**3*(p - 1) + 2*p**2*(p - 1)**2",
        "p**4 + p**3*(4 - 4*p) + 2*p**2*(-p + 1)**2",
        "p^4 + 4p^3q + 2p^2q^2",
        "from sympy import *\np = symbols('p')\nn = 2\nR = (2*p**2\n     - p**4)  # 2 x 2\n",
        "def R(p):\n    return 2*p**2 \\\n        - p**4\n",
        "R = lambda p: 2*p**2 - p**4",
        "(* 2 x 2 *)\nR[2, 2][p_] := 2 (1 - p)^2 p^2 + 4 (1 - p) p^3 + p^4;",
        "R = @(p) 2*p.^2 ...\n - p.^4;",
        "R := p -> 2*p^2 - p^4:",
        r"$R_{2,2}(p) = 2 p^{2} \left(1 - p\right)^{2} + 4\,p^3 \cdot (1-p) + p^{4}$",
        "\\begin{align*}\nR_2(p) &= 2p^2 \\nonumber \\\\\n &\\quad - p^4 \\,. % checked\n\\end{align*}\n",
        r"\[ p^2 \bigl[ 2 - p^2 \bigr] \]",
        '{"n": 2, "R": "2*p**2 - p**4"}',
    ],
)
def test_spellings_of_the_2_x_2_square(load, text):
    assert load(text) == [TWO]


@pytest.mark.parametrize("language", LANGUAGES.values())
def test_what_ooc_writes_reads_back(load, squares, strip, language):
    small = [Polynomial(n, m, tuple(reference.coefficients(n, m))) for n in (1, 2, 3) for m in (1, 2, 3)]
    large = [[squares[12]], [strip(501)], [strip(height) for height in range(1, 40)]]
    for polynomials in [[one] for one in small] + large:
        lines = ["".join(render_formula(one, language)) + "\n" for one in polynomials]
        assert load("".join(lines)) == polynomials


def test_large_formulas_in_other_arrangements(load, squares):
    expanded = "".join(f" {c:+}*p^{i}" for i, c in enumerate(powers_of_p(squares[12])) if c)
    horner = "".join(f"({a} + z*" for a in squares[12].coefficients) + "0" + ")" * 145
    wrapped = re.sub(r"(\d{20})(?=\d)", "\\1\\\\\n", expanded)
    assert load(expanded) == load(horner) == load(wrapped) == [squares[12]]


def test_several_formulas(load):
    both = [Polynomial(2, 1, (0, 2, 1)), TWO]
    assert load("R1 = 2*p - p*p\nR2 = 2*p^2 - p^4\n") == load("{2 z + z^2, 2 z^2 + 4 z^3 + z^4}") == both


def test_no_cut_formula_loads(load, squares):
    counts = squares[3].coefficients
    falling = " + ".join(f"{counts[k]}*z^{k}" for k in range(9, 2, -1)).removeprefix("1*")
    for text in (falling, "".join(render_formula(squares[3], LANGUAGES["latex"]))):
        for length in range(len(text)):
            with pytest.raises(Refused):
                load(text[:length])
    assert load("z^9", width=1) == load("z^9\n") == [Polynomial(1, 9, (0,) * 9 + (1,))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2*x^2 - x^4", r"a formula in x, and so F\): these are not the counts"),
        ("p^4 + 4*p^3 + 2*p^2", r"a formula in p, and so R\): these are not the counts"),
        ("2*z + 4*z^2 + z^3", "not the counts"),
        ("z^2 - z^2\n", "every count is zero"),
        ("2*z^2 + 4*x^3 + z^4", "'x' does not belong"),
        ("z^2\n + exit(1)", "line 2: 'exit' does not belong"),
        ("z^2/2", "'/' does not belong"),
        ("0.5*p^2", "not a whole number"),
        ("z^-1", "exponent must be a whole number"),
        ("z^2*(2 + 4*z", "is cut"),
        ("z^9^9^9", "does not belong"),
        ("z^99999999999999999999", "at most 100000"),
        ("(z^1000)^1000", "at most 100000"),
        ("(1 + z)^99999", "far larger"),
        ("p^2 + (1 - p)^99999", "far larger"),
        ("((9^9999)^9999)^9999*z^2", "far larger"),
        ("(1 + z)^1000*" * 99 + "z", "far larger"),
        ("(" * 5000 + "z^2" + ")" * 5000, "nested 150 deep"),
        ("z^2 + " * 210_000, "at most 1000000 characters"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(load, text, message):
    with pytest.raises(Refused, match=message):
        load(text)
