import pytest
from cluster import start


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    with start(tmp_path_factory.mktemp("spark")) as session:
        yield session
