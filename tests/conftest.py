import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def need():
    """Skips a test for want of something, or fails it in CI, where everything must be there."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def data(need):
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    need(folder.is_dir(), "the real data sets are not in ../shared/data")
    return folder


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """ParaView's tests share one installation, so one worker runs them all. They are slow, so it starts with them."""
    for item in items:
        if "new_user" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("paraview"))
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: "new_user" not in item.fixturenames)
