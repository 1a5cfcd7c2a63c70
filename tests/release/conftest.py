import functools

import pytest

from tests.support.programs import need_commit
from tests.support.release import RELEASES, unpack_release


@pytest.fixture(params=RELEASES)
def release(request):
    """The name of each release in turn. A test may narrow that by a parameter of its own."""
    return request.param


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    return functools.cache(lambda name: unpack_release(tmp_path_factory.mktemp("release"), name))


@pytest.fixture
def released(release, unpacked):
    """The code of that release."""
    need_commit(RELEASES[release])
    return unpacked(release)
