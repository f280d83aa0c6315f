import pytest

import paillier_engine as pe


@pytest.fixture(scope="session")
def secret():
    return pe.SecretKey.generate(1024, insecure=True)


@pytest.fixture(scope="session")
def public(secret):
    return secret.public_key


@pytest.fixture(scope="session")
def other():
    return pe.SecretKey.generate(1024, insecure=True)
