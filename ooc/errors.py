"""The ways in which a call ends without a result. Each message is one line for the user."""

from pathlib import Path


class Error(Exception):
    """This is the base of every error that ooc raises on purpose."""

    exit_code = 1


class Failed(Error):
    """A check failed, or the disk did."""


class OutOfMemory(Failed, MemoryError):
    """The system refused memory that the budget had counted on."""


class Refused(Error, ValueError):
    """The input is bad, or the job does not fit. Nothing was computed."""

    exit_code = 2


class Stopped(Error):
    """The job stopped early. The same call goes on from its checkpoint."""

    exit_code = 75


class Damaged(Failed):
    """A stored file is missing, or is not what was written."""

    def __init__(self, path: Path, problem: str) -> None:
        super().__init__(path, problem)
        self.path = path
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.path} {self.problem}"
