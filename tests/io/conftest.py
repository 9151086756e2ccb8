import pytest

from ddc_select.io import read_dataset


@pytest.fixture
def write(tmp_path):
    """Save text or bytes, exactly as given, and return the path."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """Read text or bytes as a file, with the text of a sample sheet if given."""

    def read(content, target="class", sheet=None, **options):
        samples = None if sheet is None else write(sheet, "sheet.csv")
        return read_dataset(write(content), target=target, samples=samples, **options)

    return read
