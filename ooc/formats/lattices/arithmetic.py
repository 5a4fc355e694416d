"""Evaluates the formulas that stand for numbers in lattice files, such as `-a*sqrt(3)/2`.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = ("+" | "-") signed | atom [("^" | "**") signed]
atom    = number | "(" sum ")" | function "(" sum ")" | "√" atom | name
"""

import math
import re
from collections.abc import Callable, Mapping

from ooc.errors import Refused
from ooc.units import quote

MAX_MAGNITUDE = 1e6

_MAX_LENGTH = 120  # which also bounds the depth of the recursion
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|[^\W\d]\w*|\*\*|\S")
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sqrt": math.sqrt,
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "abs": abs,
}
_CONSTANTS = {"pi": math.pi, "π": math.pi}


def evaluate(formula: str, parameters: Mapping[str, float] | None = None) -> float:
    """Return the value of a number or a formula. It must lie within a million of zero."""
    try:
        if len(formula) > _MAX_LENGTH:
            raise ValueError("it is too long")
        value = _ArithmeticParser(formula, parameters or {}).whole()
        if not abs(value) <= MAX_MAGNITUDE:
            raise OverflowError
    except OverflowError:
        raise Refused(f"{quote(formula)} is too large: a number may be at most a million") from None
    except ZeroDivisionError:
        raise Refused(f"{quote(formula)} is not a number: it divides by zero") from None
    except ValueError as error:
        raise Refused(f"{quote(formula)} is not a number: {error}") from None
    return value


class _ArithmeticParser:
    """Reads one formula from left to right, with a method for each rule of the grammar."""

    def __init__(self, formula: str, parameters: Mapping[str, float]) -> None:
        self._tokens = _TOKEN.findall(formula.replace("−", "-"))[::-1]  # the next one is last
        self._parameters = parameters

    def whole(self) -> float:
        """Return the value of the formula, which must leave nothing over."""
        value = self._sum()
        if self._tokens:
            raise ValueError(f"{quote(self._tokens[-1])} is out of place")
        return value

    def _take(self, *wanted: str) -> str | None:
        return str(self._tokens.pop()) if self._tokens and self._tokens[-1] in wanted else None

    def _sum(self) -> float:
        value = self._product()
        while sign := self._take("+", "-"):
            value += self._product() if sign == "+" else -self._product()
        return value

    def _product(self) -> float:
        value = self._signed()
        while operator := self._take("*", "/"):
            value = value * self._signed() if operator == "*" else value / self._signed()
        return value

    def _signed(self) -> float:
        if sign := self._take("+", "-"):
            return self._signed() if sign == "+" else -self._signed()
        base = self._atom()
        return math.pow(base, self._signed()) if self._take("^", "**") else base

    def _atom(self) -> float:
        if not self._tokens:
            raise ValueError("it ends too early")
        token = self._tokens.pop()
        if re.match(r"\.?[0-9]", token):
            return float(token)
        if token == "(":
            return self._bracketed()
        if token == "√":
            return math.sqrt(self._atom())
        if token.lower() in _FUNCTIONS and self._take("("):
            return _FUNCTIONS[token.lower()](self._bracketed())
        if token in self._parameters:
            return self._parameters[token]
        if token.lower() in _CONSTANTS:
            return _CONSTANTS[token.lower()]
        raise ValueError(f"{quote(token)} has no value")

    def _bracketed(self) -> float:
        value = self._sum()
        if not self._take(")"):
            raise ValueError("a bracket is not closed")
        return value
