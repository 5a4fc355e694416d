"""Reaching a dask scheduler."""

import json
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ooc.errors import Refused
from ooc.units import parse_path

CONNECT_SECONDS = 10.0  # under the 20 s in which a job must stop
_MAX_FILE_BYTES = 1 << 20


def connect(scheduler: str, pause: Callable[[float], None]) -> Any:
    """A client. TLS and all other settings come from dask's own configuration."""
    from distributed import Client

    is_address = re.fullmatch(r"\w+://.*|[^/]+:\d+", scheduler)
    address = scheduler if is_address else _address_in(parse_path(scheduler), pause)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception as error:  # dask has no class of its own for this
        cause = error.__cause__ or error
        raise Refused(f"cannot reach a dask scheduler at {address}: {str(cause) or 'no answer'}") from error


def _address_in(file: Path, pause: Callable[[float], None]) -> str:
    """A scheduler that was started a moment ago may not have written its file yet."""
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
