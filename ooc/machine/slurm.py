"""This task's share of a Slurm allocation. Outside Slurm, or with no limit, an amount is 0."""

import os
import re

from ooc.machine.proc import number


def tasks_on_node() -> int:
    """How many tasks the enclosing srun started here. A batch script is one task, whatever --ntasks says."""
    node = _variable("NODEID")
    for tasks, nodes in re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_STEP_TASKS_PER_NODE", "")):
        node -= int(nodes or 1)  # "2(x3),1" means two tasks on each of three nodes, then one
        if node < 0:
            return max(int(tasks), 1)
    return 1


def cpus() -> int:
    on_node = _variable("CPUS_ON_NODE")
    return _variable("CPUS_PER_TASK") or (on_node and max(on_node // tasks_on_node(), 1))


def memory() -> int:
    if per_node := _variable("MEM_PER_NODE"):
        return (per_node << 20) // tasks_on_node()
    return (_variable("MEM_PER_CPU") << 20) * (cpus() or 1)


def _variable(name: str) -> int:
    return number(os.environ.get(f"SLURM_{name}", "")) or 0
