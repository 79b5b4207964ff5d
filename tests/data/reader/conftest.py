import pytest

import tsforecast


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """`tsforecast.read` of a file with this content."""
    path = tmp_path_factory.mktemp("reader") / "file"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tsforecast.read(path, **options)

    return read
