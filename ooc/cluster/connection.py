"""How the coordinator reaches a dask scheduler, and calls ooc on its workers."""

import json
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from distributed import Client

from ooc.errors import Refused
from ooc.units import parse_path

CONNECT_SECONDS = 10.0  # under the 20 s in which a job must stop
FETCH_SECONDS = 5.0  # to wait for a finished reply; its worker may have frozen since
_MAX_FILE_BYTES = 1 << 20


def connect(scheduler: str, pause: Callable[[float], None]) -> Any:
    """Return a client for an address or a scheduler file. TLS and the like follow dask's configuration."""
    is_address = re.fullmatch(r"\w+://.*|[^/]+:\d+", scheduler)
    address = scheduler if is_address else _address_in(parse_path(scheduler), pause)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception as error:  # dask has no class of its own for this
        cause = error.__cause__ or error
        raise Refused(f"cannot reach a dask scheduler at {address}: {str(cause) or 'no answer'}") from error


def _address_in(file: Path, pause: Callable[[float], None]) -> str:
    """Read the address in a scheduler file, and wait for it, since the scheduler may only be starting."""
    deadline = time.monotonic() + CONNECT_SECONDS
    while True:
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            if file.is_file():
                with file.open("rb") as stream:
                    address = json.loads(stream.read(_MAX_FILE_BYTES))["address"]
                if address and isinstance(address, str):
                    return address
        if time.monotonic() >= deadline:
            raise Refused(f"{file} is neither a dask scheduler file nor an address such as tcp://host:8786")
        pause(0.1)


def new_key(group: str = "ooc") -> str:
    """Make a key for a task of dask. Dask takes the tasks of one group to last equally long."""
    return f"{group}-0{os.urandom(12).hex()}"  # the digit tells dask where the group's name ends


def _make_caller() -> Callable[..., Any]:
    """Make `call_on_worker` as a local function, which dask sends whole and not by its name.

    So it runs even on a worker that has no ooc, and can say so.
    """

    def call(version: str, name: str, *arguments: Any) -> Any:
        import sys
        from importlib import import_module

        try:
            if (found := import_module("ooc").__version__) == version:
                module, _, function = name.rpartition(".")
                home = import_module(module) if module else import_module("ooc.cluster.worker")
                return getattr(home, function)(*arguments)
            problem = f"has ooc {found}"
        except ImportError as error:
            problem = f"cannot import ooc ({error})"
        return f"it {problem}: install ooc {version} for {sys.executable} there"

    return call


call_on_worker = _make_caller()
"""This calls a function by its dotted name, or one of `ooc.cluster.worker` by its plain name.

If it returns text, that says why it cannot.
"""
