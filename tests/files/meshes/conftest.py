import pytest

import steradian as sr


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and read the scene."""

    def save_and_read(name, data, **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return sr.read_scene(tmp_path / name, **options)

    return save_and_read
