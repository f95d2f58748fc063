import os

import pytest
from hypothesis import HealthCheck, settings

from engine.formats.examples import load_example
from engine.language.current import ENGLISH, set_language
from tests.support import SHARED

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def example():
    """The paper's project."""
    return load_example()


@pytest.fixture(scope="session")
def shared():
    """The folder of public test data beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("needs ../shared")
    return SHARED


@pytest.fixture(autouse=True)
def english():
    yield
    set_language(ENGLISH)
