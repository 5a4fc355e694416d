"""The commands for a scratch folder: `ooc status`, `ooc clean`."""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ooc.cli.streams import deliver
from ooc.units import format_probability, format_size, format_time, parse_probability

if TYPE_CHECKING:
    from ooc.commands.scratch import JobStatus

_MOST_P_SHOWN = 3


def register(commands: Any) -> None:
    """Add these commands to the parser's list."""
    for name, summary, run in (
        ("status", "show the running and stopped jobs in a scratch folder", _status),
        ("clean", "remove the stopped jobs in a scratch folder, with their finished work", _clean),
    ):
        parser = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        where = parser.add_mutually_exclusive_group()
        where.add_argument("scratch", metavar="DIR", nargs="?", help="default: ./scratch")
        where.add_argument("--scratch", dest="flagged", metavar="DIR", help="the same, as a job takes it")
        parser.add_argument("--json", action="store_true", help="print JSON")
        parser.set_defaults(run=run)


def _folder(args: argparse.Namespace) -> str:
    return next(given for given in (args.scratch, args.flagged, "scratch") if given is not None)


def _status(args: argparse.Namespace) -> None:
    from ooc.commands.scratch import status
    from ooc.formats.output import json_document

    scratch = _folder(args)
    jobs = status(scratch)
    if args.json:
        deliver([json_document({"jobs": [asdict(job) | {"folder": str(job.folder)} for job in jobs]})])
    else:
        deliver(["\n".join(map(_describe, jobs)) or f"no jobs in {scratch}\n"])


def _clean(args: argparse.Namespace) -> None:
    from ooc.cli.display import Display
    from ooc.commands.scratch import clean, status
    from ooc.formats.output import json_document

    scratch = _folder(args)
    with Display(quiet=False):  # it may have to wait for a lock
        removed = [str(folder) for folder in clean(scratch)]
    kept = [str(job.folder) for job in status(scratch)]
    if args.json:
        deliver([json_document({"removed": removed, "kept": kept})])
    else:
        lines = [f"removed {folder}\n" for folder in removed]
        lines += [f"kept {folder}: running\n" for folder in kept]
        deliver(lines or [f"no jobs in {scratch}\n"])


def _describe(job: "JobStatus") -> str:
    facts = [_finished(job)]
    if job.row:
        facts.append(f"{job.row:.1f} rows into the next")
    facts += [f"disk {format_size(job.disk_bytes)}", f"{format_time(job.seconds)} spent"]
    if job.seconds_left is not None:
        scope = " in the running parts" if job.running_parts else ""
        facts.append(f"{format_time(job.seconds_left)} left{scope}")
    state = f"running as {', '.join(job.holders)}" if job.running else "stopped"
    details = [", ".join(facts), str(job.folder)]
    if job.finished_values:
        details += ["finished so far:", *(f"  {line}" for line in job.finished_values)]
    return f"{_command(job)}: {state}\n" + "".join(f"  {line}\n" for line in details)


def _finished(job: "JobStatus") -> str:
    """Say how much a job has finished: its findings, and its sweeps if it has any to count."""
    counts = [f"{count} {kind[:-1] if count == 1 else kind}" for kind, count in job.findings.items()]
    if job.sweeps:
        counts.append(f"{job.sweeps_done} of {job.sweeps} sweeps")
    elif job.sweeps_done:
        counts.append(f"{job.sweeps_done} sweeps")
    return f"{' and '.join(counts) or 'nothing'} finished"


def _command(job: "JobStatus") -> str:
    """Describe what a job computes, in the words of the command line."""
    import shlex  # the other commands start sooner without

    identity = job.identity
    words = [identity.get("command", "a job with a damaged label")]
    if "width" in identity:
        words.append(f"{identity['width']} --height {identity['height']}")
    if sizes := identity.get("n"):
        unbroken = len(sizes) > 1 and sizes == list(range(sizes[0], sizes[-1] + 1))
        words.append(f"{sizes[0]}-{sizes[-1]}" if unbroken else ",".join(map(str, sizes)))
    for switch in "bond", "all_heights", "totals", "exact":
        if identity.get(switch):
            words.append(f"--{switch.replace('_', '-')}")
    for flag, default in ("lattice", "square"), ("sides", "free"), ("event", "span"):
        if getattr(job, flag) not in (default, None):
            words.append(f"--{flag} {getattr(job, flag)}")
    words += [f"--let {shlex.quote(f'{name}={value}')}" for name, value in job.let.items()]
    if "estimator" in identity:
        words.append(f"--estimator {identity['estimator']}")
    ps = identity.get("p", [])
    words += [f"-p {format_probability(parse_probability(p))}" for p in ps[:_MOST_P_SHOWN]]
    if len(ps) > _MOST_P_SHOWN:
        words.append(f"and {len(ps) - _MOST_P_SHOWN} more")
    return " ".join(words)
