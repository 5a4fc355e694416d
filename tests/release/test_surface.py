"""A program written against the first release keeps working."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def test_every_released_name_argument_flag_and_json_key_is_still_there():
    released = set((HERE.parent / "data" / "surface-1.txt").read_text().splitlines())
    done = subprocess.run([sys.executable, HERE / "surface.py"], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    today = set(done.stdout.splitlines())
    assert not {fact for fact in released - today if " requires " not in fact}
    newly_required = {fact for fact in today - released if " requires " in fact}
    assert not {fact for fact in newly_required if f"{fact.split()[0]} exists" in released}
