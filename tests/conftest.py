import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data."""
    folder = os.environ.get("MULTISCALE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the public data: set MULTISCALE_DATA to its folder")
    return Path(folder)
