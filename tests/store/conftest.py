from contextlib import closing

import pytest

from simselect.store.database import Database
from simselect.store.jobs import JobStore
from tests.support.postgres import new_location


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    return new_location(request.param, tmp_path)


@pytest.fixture
def database(location):
    with closing(Database(location)) as opened:
        yield opened


@pytest.fixture
def store(database):
    return JobStore(database)
