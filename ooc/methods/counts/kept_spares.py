"""A job's random spare sweeps stay the same when it is resumed, so that their checkpoints count."""

from collections.abc import Sequence
from contextlib import suppress

from ooc.polynomials.primes import PrimeSweeps
from ooc.polynomials.spares import draw_spares
from ooc.store.durable import replacing
from ooc.store.folder import JobFolder
from ooc.store.sealed import seal, unseal


def kept_spares(folder: JobFolder, count: int, finished: Sequence[PrimeSweeps]) -> list[PrimeSweeps]:
    """The finished ones come first. A job too quick to have a folder keeps nothing."""
    path, kept = folder.path / "spares", []
    with suppress(OSError):
        kept = [PrimeSweeps(q, range(w, w + 1)) for q, w in unseal(path.read_bytes(), folder.path.name) or []]
    spares = draw_spares(count, [*finished, *kept])
    if folder.path.exists() and set(spares) != set(kept):
        with replacing(path) as file:
            file.write(seal([[spare.prime, spare.points[0]] for spare in spares], folder.path.name))
    return spares
