"""The signals that ask a job to save its work and stop."""

import os
import signal
import threading

from ooc.cli.streams import say
from ooc.errors import Stopped


def stop_on_signals() -> threading.Event:
    """Return an event that Ctrl-C, TERM, USR1 and HUP set. A second Ctrl-C ends the process at once."""
    stop = threading.Event()
    heard = False

    def hear(number: int, _: object) -> None:
        nonlocal heard
        if number == signal.SIGINT and heard:
            say("ending at once; the same command goes on from the last checkpoint")
            os._exit(Stopped.exit_code)
        if not heard:
            heard = True
            name = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
            say(f"heard {name}; saving the work and stopping (Ctrl-C now ends it at once)")
            stop.set()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
        signal.signal(number, hear)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # under nohup it must stay ignored
        signal.signal(signal.SIGHUP, hear)
    return stop
