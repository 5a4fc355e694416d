"""What `help` shows of the public names."""

import doctest
import inspect
import re

import pytest

import ooc
from ooc.commands.keywords import JOB_OPTIONS

PUBLIC = {name: getattr(ooc, name) for name in ooc.__all__ if name != "__version__"}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]


def examples_of(name):
    return [test for test in doctest.DocTestFinder().find(PUBLIC[name], name) if test.examples]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_every_argument_and_has_an_example(name):
    described = re.findall(r"^    (\w+): \S", inspect.getdoc(PUBLIC[name]), re.MULTILINE)
    wanted = set(inspect.signature(PUBLIC[name]).parameters)
    if "options" in wanted:
        wanted = wanted - {"options"} | {"memory", "threads"}
    assert wanted - set(described) == set()
    assert examples_of(name)


@pytest.mark.parametrize("name", [name for name in PUBLIC if examples_of(name)])
def test_the_examples_run_as_shown(name):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in examples_of(name):
        test.globs = {"ooc": ooc}  # all that a user has
        assert runner.run(test).failed == 0


def test_the_signature_shows_the_options_that_a_function_takes():
    assert JOB_OPTIONS.keys() == ooc.Options.__annotations__.keys()
    assert JOB_OPTIONS.keys() <= inspect.signature(ooc.probability).parameters.keys()
    assert JOB_OPTIONS.keys() - inspect.signature(ooc.verify).parameters.keys() == {"part"}
