"""A program written against a release keeps working."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def test_every_released_name_argument_flag_and_json_key_is_still_there():
    done = subprocess.run([sys.executable, HERE / "surface.py"], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    today = set(done.stdout.splitlines())
    for name in "surface-1.txt", "surface-2.txt":
        released = set((HERE.parent / "data" / name).read_text().splitlines())
        lost = {fact for fact in released - today if " requires " not in fact}
        assert not lost, name
        newly_required = {fact for fact in today - released if " requires " in fact}
        assert not {fact for fact in newly_required if f"{fact.split()[0]} exists" in released}, name
