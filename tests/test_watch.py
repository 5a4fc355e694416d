import threading

import pytest

from ooc.errors import Stopped
from ooc.formats.lattices.loading import load_model
from ooc.lattice.general.strip import GeneralStrip
from ooc.plan.leg import Build, build_plans
from ooc.watch import poll, watching


def test_checks_nest_and_end_with_their_blocks():
    heard = []
    with watching(lambda coming: heard.append(("outer", coming))):
        with watching(lambda coming: heard.append(("inner", coming))):
            poll(1)
        poll(2)
    poll(3)
    assert heard == [("outer", 1), ("inner", 1), ("outer", 2)]


def test_a_check_hears_only_its_own_thread():
    heard = []
    with watching(heard.append):
        other = threading.Thread(target=poll, args=[1])
        other.start()
        other.join()
        poll(2)
    assert heard == [2]


@pytest.mark.parametrize(
    "planning", [lambda strip: strip.is_small(30, 10**9), lambda strip: build_plans(strip, 30, Build())]
)
def test_hopeless_planning_can_be_stopped(planning):
    def stop_when_large(coming):
        if coming > 100_000:
            raise Stopped("stopped on request")

    with watching(stop_when_large), pytest.raises(Stopped):
        planning(GeneralStrip(load_model("king", True, "helix"), 12))
