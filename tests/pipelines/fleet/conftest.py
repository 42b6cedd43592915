import pytest

from tests.support.register import AS_YAML
from tests.support.site import Site


@pytest.fixture
def desk(tmp_path):
    """A workspace with no database."""
    return Site(tmp_path, None)


@pytest.fixture(scope="session")
def from_yaml(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("yaml"), None)
    site.write("fleet.yaml", AS_YAML)
    return site.workspace.fleet
