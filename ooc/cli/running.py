"""A job as the command line runs it, with its progress shown."""

import argparse
import gc
import logging
import threading
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, cast

from ooc.cli.display import Display
from ooc.cli.streams import deliver
from ooc.commands.work import Work, carry_out
from ooc.formats.output import json_document
from ooc.formats.subject import json_fields
from ooc.jobs.budget import Forecast
from ooc.jobs.planning import planning
from ooc.jobs.saved_work import is_for_p_pol
from ooc.jobs.settings import Options, Settings
from ooc.units import format_size, format_time

_YOUNG_OBJECTS = 700  # Python's own threshold for collecting garbage


def run_work(make: Callable[[], Work[Any]], args: argparse.Namespace, stop: threading.Event) -> None:
    """Make the work from checked arguments, carry it out, and print its result or its forecast."""
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
    with Display(args.quiet, getattr(args, "part", None)) as display:
        options = {name: getattr(args, name, None) for name in Options.__annotations__}
        options |= {"progress": display.show, "stop": stop}
        settings = Settings.parse(cast(Options, options), args.started)
        with planning(settings):
            work = make()
        if settings.scheduler is not None:  # dask would log a traceback for what ooc says in one line
            for name in ("distributed", "distributed.client", "tornado", "asyncio"):
                logging.getLogger(name).setLevel(logging.CRITICAL + 1)

        def print_result(result: object) -> None:
            display.clear()
            if args.json or not settings.output:
                deliver(work.render(result, "json" if args.json else "text"))

        outcome = carry_out(work, settings, args.dry_run, print_result)
    if isinstance(outcome, Forecast):
        subject = json_fields(work.model) | ({"event": None} if is_for_p_pol(work.identity) else {})
        deliver([json_document(asdict(outcome) | subject) if args.json else _describe(outcome)])


def _describe(forecast: Forecast) -> str:
    peak = format_size(forecast.peak_memory_bytes)
    budget = format_size(forecast.memory_budget_bytes)
    lines = {
        "fits": "yes" if forecast.fits else f"no: {forecast.problem}",
        "peak memory": f"{peak}, of a budget of {budget}",
        "least memory": format_size(forecast.minimum_memory_bytes),
        "peak disk": format_size(forecast.peak_disk_bytes),
        "bytes written": format_size(forecast.bytes_written),
        "time": f"about {format_time(forecast.seconds)}",
        "sweeps": forecast.sweeps,
        "shards": forecast.shards,
        "threads": forecast.threads,
    }
    if forecast.estimated:
        lines["sizes"] = "an estimate from narrower lattices; a run checks them before it takes the memory"
    return "".join(f"{name:<15}{value}\n" for name, value in lines.items())
