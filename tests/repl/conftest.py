import pytest


@pytest.fixture(params=[1, 2], ids=lambda count: f"n{count}")
def ranks(request):
    return request.param
