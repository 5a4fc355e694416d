"""What the machine and its operating system allow this process, and what the process uses."""

from ooc.machine.allowance import Allowance, available_cpus, available_memory
from ooc.machine.mounts import is_in_memory
from ooc.machine.process import peak_memory, process_space, processor_name, resident_memory

__all__ = [
    "Allowance",
    "available_cpus",
    "available_memory",
    "is_in_memory",
    "peak_memory",
    "process_space",
    "processor_name",
    "resident_memory",
]
