"""Decryption by t of n, also together with the command."""

import pickle
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import paillier_engine as pe


@pytest.fixture(scope="module")
def dealt():
    return pe.SharedKey.deal(2048, shares=3, threshold=2, degree=2)


@pytest.mark.parametrize(
    "values", [7, [], [[1.5, -2.25], [0.0, 4.0]], np.arange(6).reshape(3, 2).T]
)
def test_an_array_opens_as_it_would_decrypt(dealt, values):
    team, shares = dealt
    x = team.public_key.encrypt(values)
    found = team.combine(
        x, [share.open_unchecked(x, context="q4") for share in shares[1:]], context="q4"
    )
    assert np.array_equal(found, values) and np.shape(found) == np.shape(values)


def test_a_packed_array_of_several_pieces_opens(dealt):
    team, shares = dealt
    values = np.arange(8200).astype(np.int8)
    x = team.public_key.encrypt_packed(values, headroom=1)
    heard = []
    parts = [share.open_unchecked(x + x, progress=heard.append) for share in shares[:2]]
    assert (team.combine(x + x, parts) == 2 * values.astype(int)).all()
    assert heard[-1] > 1
    received = pe.EncryptedArray.from_bytes(team.public_key, (x + x).to_bytes(rerandomize=False))
    assert (team.combine(received, parts) == 2 * values.astype(int)).all()


def test_bad_parts_are_named(dealt):
    team, shares = dealt
    x = team.public_key.encrypt([Decimal("0.10")], decimals=2)
    good = [share.open_unchecked(x) for share in shares]
    bad = [shares[2].open_unchecked(x, context="other"), good[0][:-50], good[0]]
    with pytest.warns(pe.BadPartWarning) as warned:
        assert team.combine(x, [good[0], *bad, good[1]], exact=True) == [Decimal("0.1")]
    assert [str(warning.message) for warning in warned] == [
        "left out parts[1]: party 3: the part is for another context, or for these ciphertexts at "
        "another scale",
        "left out parts[2]: party 1: it is cut short, or is not one JSON object",
        "left out parts[3]: party 1: the part was given twice",
    ]
    with pytest.raises(ValueError, match=r"from 2 parties, but got 1; parts\[0\]: party 3"):
        team.combine(x, bad)
    with pytest.raises(TypeError, match="list of parts"):
        team.combine(x, good[0])


def test_a_computed_array_that_was_sent_anew_is_explained(dealt):
    team, shares = dealt
    total = team.public_key.encrypt([1, 2]).sum()
    received = pe.EncryptedArray.from_bytes(team.public_key, total.to_bytes())
    with pytest.raises(ValueError, match="other ciphertexts.*Term.sum") as raised:
        team.combine(total, [share.open_unchecked(received) for share in shares])
    assert "rerandomize" not in str(raised.value)


def test_a_weak_key_is_dealt_only_on_request_and_loads_in_silence(recwarn):
    with pytest.raises(ValueError, match="2048 bits or more, or give allow_insecure=True"):
        pe.SharedKey.deal(1024, shares=3, threshold=2)
    dealt = pe.SharedKey.deal(1024, shares=4, threshold=1, allow_insecure=True)
    team, shares = pickle.loads(pickle.dumps(dealt))
    assert (team.threshold, shares[0].shared_key, len(recwarn)) == (1, team, 0)
    encrypt = partial(pe.Term.encrypt, team.public_key, 7, context="a sum", author="a")
    with pytest.raises(ValueError, match="1024 bits is insecure"):
        encrypt()
    assert encrypt(allow_insecure=True).author == "a"


def test_bad_arguments(dealt, other):
    with pytest.raises(ValueError, match="another key"):
        dealt[1][0].open_unchecked(other.with_degree(2).encrypt(1))
    for shares, threshold in (3, 4), (3, 0), (101, 2), (-1, 1):
        with pytest.raises(ValueError, match="shares"):
            pe.SharedKey.deal(shares=shares, threshold=threshold)
    with pytest.raises(ValueError, match="2048"):
        pe.SharedKey.deal(1024, shares=2, threshold=2)


def test_keys_shares_and_parts_go_both_ways_with_the_command(dealt, paillier):
    team, shares = pickle.loads(pickle.dumps(dealt))
    assert (team, team.threshold, team.shares, shares[2].party) == (dealt[0], 2, 3, 3)
    assert len(repr(shares[0])) < 200
    team.save("team.pub")
    shares[0].save("share")
    assert Path("share").stat().st_mode & 0o777 == 0o600
    assert pe.SharedKey.load("team.pub") == pe.Share.load("share").shared_key == team
    assert pe.PublicKey.load("team.pub") == team.public_key
    assert paillier("fingerprint share").strip() == team.fingerprint != team.public_key.fingerprint
    assert team.fingerprint[:8] in repr(team)

    paillier("encrypt team.pub --allow-insecure -o values", "1.25\n-3\n")
    x = pe.EncryptedArray.load(team.public_key, "values")
    theirs, ours = paillier("open share values --unchecked"), shares[1].open_unchecked(x)
    assert team.combine(x, [theirs, ours]).tolist() == [1.25, -3]
    Path("moved").write_text(Path("values").read_text().replace('"decimals":18', '"decimals":0'))
    with pytest.raises(ValueError, match="party 1: .* another scale"):
        team.combine(pe.EncryptedArray.load(team.public_key, "moved"), [theirs, ours])
    Path("theirs").write_text(theirs)
    Path("ours").write_bytes(ours)
    assert paillier("combine team.pub values theirs ours") == "1.25\n-3\n"
