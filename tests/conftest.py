import pytest
from hypothesis import settings

import gridtweak as gt

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def rts():
    return gt.load_case("rts96")
