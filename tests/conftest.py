"""Fixtures for the end-to-end tests. harness.py shows how to use them."""

import pytest

pytest.register_assert_rewrite("harness")

import harness  # noqa: E402


@pytest.fixture(scope="session")
def code_cache(tmp_path_factory):
    """A code cache for this process alone, so tests share compiled plans but not the user's."""
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def gdl(tmp_path, code_cache):
    """Calls gdl, in an empty folder."""
    if not harness.find_gdl().is_file():
        pytest.fail(f"{harness.find_gdl()} does not exist: run ./bootstrap, or set GDL")
    return harness.Gdl(tmp_path, code_cache)


@pytest.fixture(scope="session")
def shared():
    """Gives the path of a file such as "data/snap/wiki-Vote.txt", or skips the test."""

    def locate(name):
        path = harness.SHARED / name
        if not path.exists():
            pytest.skip(f"needs ../shared/{name}")
        return path

    return locate


@pytest.fixture(params=[1, 3], ids=lambda count: f"n{count}")
def ranks(request):
    """Runs a test at one rank and at three."""
    return request.param
