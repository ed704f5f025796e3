from functools import cache

import pytest
from helpers import HEAD, PREDATOR
from hypothesis import settings

import lvcore

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".ipynb":
            item.add_marker("slow")


@pytest.fixture(scope="session")
def findings():
    """The findings for one of the four papers by its key, worked out once."""
    return cache(lambda key: lvcore.load(key).check())


@pytest.fixture
def paper_file(tmp_path):
    """Writes a paper file from some claims, about a predator and its prey unless told otherwise."""

    def write(*claims, model=PREDATOR):
        tables = [
            "[[claim]]\n" + ("" if claim.startswith("id") else f'id = "c{k}"\n') + claim
            for k, claim in enumerate(claims)
        ]
        path = tmp_path / "mine.toml"
        path.write_text("\n".join([HEAD, model, *tables]) + "\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def check(paper_file):
    """The finding for the last of some claims."""
    return lambda *claims, **model: lvcore.load(paper_file(*claims, **model)).check()[-1]
