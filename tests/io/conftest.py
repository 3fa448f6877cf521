import pytest

from windkit.io import ReadError
from windkit.reading import inspect_wind


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def save(content, name="wind.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    """Return the frame and the findings of a file with this content."""
    return lambda content, **options: inspect_wind(save(content), **options)


@pytest.fixture
def refusal(read):
    """Return the one-line error that a file with this content gets."""

    def refusal(content, **options):
        with pytest.raises(ReadError) as caught:
            read(content, **options)
        message = str(caught.value)
        assert message.isprintable()
        return message

    return refusal
