import pytest

from ooc.sweep.engine import Engine


@pytest.fixture
def tamper(monkeypatch):
    """Watch the modular sweeps. `fault(prime, w, times swept before)` is added to a residue, or raises."""
    genuine = Engine.residues

    def install(fault=lambda *_: 0):
        swept = []

        def residues(engine, prime, points, *more):
            rows = genuine(engine, prime, points, *more)
            errors = [fault(prime, w, swept.count((prime, w))) for w in points]
            swept.extend((prime, w) for w in points)
            return [
                [(value + error) % prime for value in row] for row, error in zip(rows, errors, strict=True)
            ]

        monkeypatch.setattr(Engine, "residues", residues)
        return swept

    return install
