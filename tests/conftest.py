from functools import cache

import pytest

import lvcore


@pytest.fixture(scope="session")
def findings():
    """The findings for one of the four papers by its key, worked out once."""
    return cache(lambda key: lvcore.load(key).check())
