from contextlib import ExitStack, contextmanager

import pytest

from tests.support.backends import production_settings
from tests.support.service import Service


@contextmanager
def _services(tmp_path_factory):
    with ExitStack() as stack:

        def start(*flags, backend="embedded", **settings):
            if backend == "production":
                settings = stack.enter_context(production_settings()) | settings
            service = Service(tmp_path_factory.mktemp("service"), **settings)
            stack.callback(service.stop)
            return service.start(*flags)

        yield start


@pytest.fixture
def start_service(tmp_path_factory):
    """start_service(*flags of serve, backend="embedded" or "production", **settings), for one test."""
    with _services(tmp_path_factory) as start:
        yield start


@pytest.fixture(scope="module")
def start_module_service(tmp_path_factory):
    """The same, for a module's own fixture."""
    with _services(tmp_path_factory) as start:
        yield start


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """The embedded service with default settings, shared by all tests."""
    with _services(tmp_path_factory) as start:
        yield start()


@pytest.fixture(scope="session")
def production_service(tmp_path_factory):
    """The same on PostgreSQL and Redis."""
    with _services(tmp_path_factory) as start:
        yield start(backend="production")


@pytest.fixture(params=["service", "production_service"])
def each_service(request):
    return request.getfixturevalue(request.param)
