"""Keys of under 2048 bits open what was stored, and take nothing new unless that is asked for."""

import pickle

import phe
import pytest

import paillier_engine as pe

pytestmark = pytest.mark.filterwarnings("error")
REFUSAL = "1024 bits is insecure; use one of 2048 bits or more, or give allow_insecure=True"


@pytest.fixture(scope="module")
def theirs():
    return phe.generate_paillier_keypair(n_length=1024)


def test_a_loaded_weak_key_decrypts_and_refuses_new_data(theirs, tmp_path):
    secret = pe.SecretKey.from_phe(theirs[1])
    stored = pe.EncryptedArray.from_phe([theirs[0].encrypt(21)], max=100)
    assert secret.decrypt(pickle.loads(pickle.dumps(stored * 2))).tolist() == [42]
    secret.save(tmp_path / "key")
    for key in [
        secret,
        secret.public_key,
        secret.with_degree(2),
        stored.public_key,
        pe.PublicKey.load(tmp_path / "key"),
        pickle.loads(pickle.dumps(secret)),
    ]:
        with pytest.raises(ValueError, match=REFUSAL):
            key.encrypt(1)
        with pytest.raises(ValueError, match=REFUSAL):
            key.encrypt_packed([1], headroom=1)
    assert secret.decrypt(secret.public_key.encrypt(7, allow_insecure=True)) == 7
    assert secret.decrypt(secret.encrypt_packed(7, headroom=0, allow_insecure=True)) == 7


def test_only_the_key_that_was_made_for_a_test_encrypts_without_a_word():
    with pytest.raises(ValueError, match=REFUSAL):
        pe.SecretKey.generate(1024)
    secret = pe.SecretKey.generate(1024, allow_insecure=True)
    for key in secret.public_key, secret.with_uniform_noise(), pickle.loads(pickle.dumps(secret)):
        assert secret.decrypt(key.encrypt(7)) == 7
    with pytest.raises(ValueError, match=REFUSAL):
        pickle.loads(pickle.dumps(pe.PublicKey.from_json(secret.to_json()))).encrypt(7)
