"""Opening an engine. It sweeps sideways, too, if its shape says so."""

from ooc.sweep.engine import Engine

open_engine = Engine
