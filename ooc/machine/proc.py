"""Reading the text files in which Linux describes a process. On other systems they read as empty."""

from pathlib import Path

SELF = Path("/proc/self")


def read(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape").strip()
    except OSError:
        return ""


def fields(path: Path) -> dict[str, int]:
    """The lines that hold a name and a number."""
    lines = (line.split() for line in read(path).splitlines())
    return {words[0]: int(words[1]) for words in lines if len(words) > 1 and words[1].isdecimal()}


def number(text: str) -> int | None:
    return int(text) if text.isdecimal() else None


def status_bytes(name: str) -> int:
    """One of this process's sizes, such as VmSize, or 0."""
    after = read(SELF / "status").partition(f"\n{name}:")[2].split(maxsplit=1)
    return int(after[0]) << 10 if after else 0
