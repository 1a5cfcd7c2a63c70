import functools

import pytest

from tests.support.release import RELEASES, unpack_release


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    """The name of each release in turn."""
    return request.param


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    return functools.cache(lambda name: unpack_release(tmp_path_factory.mktemp("release"), name))


@pytest.fixture(scope="module")
def released(release, unpacked):
    """The code of that release."""
    return unpacked(release)
