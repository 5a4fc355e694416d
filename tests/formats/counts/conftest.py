import pytest

from ooc import load_polynomials


@pytest.fixture
def load(tmp_path):
    def call(text, encoding="utf-8", **options):
        (tmp_path / "saved").write_bytes(text.encode(encoding))
        return load_polynomials(tmp_path / "saved", **options)

    return call
