"""Masks, and the warning about an operand that is lost."""

import pickle
import warnings
from decimal import Decimal

import numpy as np
import pytest
from gmpy2 import jacobi
from scipy.stats import chisquare

import paillier_engine as pe


def mantissas(secret, x):
    values = secret.decrypt(x, exact=True)
    return [
        numerator * 10**x.decimals // d for numerator, d in map(Decimal.as_integer_ratio, values)
    ]


@pytest.mark.parametrize("value", [0.0, 1 / 3])
def test_the_low_digits_of_a_masked_product_do_not_depend_on_the_value(secret, value):
    product = np.broadcast_to(secret.encrypt(value) * np.float64(0.7), 600)

    def are_uniform(x):
        found = mantissas(secret, x)
        digits = [[m // 10**place % 10 for m in found] for place in range(0, 72, 3)]
        return all(chisquare(np.bincount(each, minlength=10)).pvalue > 1e-9 for each in digits)

    assert are_uniform(product.mask()[0])
    assert not are_uniform(product + pe.Plain(np.random.default_rng(1).uniform(0, 1e18, 600)))


def test_nothing_public_shows_the_mask(secret, public):
    x = public.encrypt([0, 0], max=100)
    (a, first), (b, second) = x.mask(), x.mask()
    assert (repr(a), a.max, a.decimals, repr(first)) == (repr(b), b.max, b.decimals, repr(second))
    assert a.max == 100 + 2 ** (7 + 1 + 128)
    stored = [each.to_bytes(rerandomize=False)[:-32] for each in (a, b)]
    assert stored[0][: -a.nbytes] == stored[1][: -b.nbytes]
    assert len({*mantissas(secret, a), *mantissas(secret, b)}) == 4
    # Without fresh noise, the quotient of the ciphertexts would be 1 + mask·n.
    before, after = (each[0].to_phe(rerandomize=False).ciphertext(False) for each in (x, a))
    assert after * pow(before, -1, public.n**2) % public.n != 1


@pytest.mark.parametrize("values", [7, -2.5, [], [[2**62, -1]], np.linspace(-1, 1, 9).round(3)])
def test_a_stored_mask_gives_what_decryption_would(secret, values):
    x = secret.encrypt(values)
    masked, mask = x.mask()
    seen = secret.decrypt(masked, exact=True)
    for each in mask, pickle.loads(pickle.dumps(mask)), pe.Mask.from_bytes(mask.to_bytes()):
        np.testing.assert_array_equal(each.remove(seen), secret.decrypt(x), strict=True)


def test_a_subgroup_key_masks_with_uniform_noise():
    secret = pe.SecretKey.generate(2048, subgroup=True)
    masked, _ = secret.encrypt(np.zeros(64, int)).mask()
    symbols = {jacobi(c.ciphertext(False), secret.n) for c in masked.to_phe(rerandomize=False)}
    assert symbols == {-1, 1}


def test_values_that_do_not_belong_to_a_mask_are_refused(secret):
    x = secret.encrypt([1.5, 2.5])
    (masked, mask), (_, another) = x.mask(), x.mask()
    with pytest.raises(TypeError, match="exact=True"):
        mask.remove(secret.decrypt(masked))
    with pytest.raises(pe.RangeError, match="index 0: .* does not belong"):
        another.remove(secret.decrypt(masked, exact=True))
    with pytest.raises(ValueError, match="shape"):
        mask.remove(secret.decrypt(masked[:1], exact=True))
    stored = mask.to_bytes()
    for at in range(len(stored)):
        with pytest.raises(ValueError, match="not a valid mask|version"):
            pe.Mask.from_bytes(stored[:at] + bytes([stored[at] ^ 1]) + stored[at + 1 :])


def test_an_operand_that_rounds_to_nothing_draws_a_warning(secret):
    x = secret.encrypt([1e18])
    for lost in (
        lambda: x * 1e-19,
        lambda: np.multiply(np.float64(1e-19), x),
        lambda: x @ [-1e-19],
        lambda: pe.Plain(0.004, decimals=2),
    ):
        with pytest.warns(UserWarning, match="rounds to 0 .* Plain") as caught:
            lost()
        assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert secret.decrypt(x * pe.Plain(1e-19, decimals=30)) == 0.1
        assert secret.decrypt(x * np.float16(0) + secret.encrypt(1e-30)) == 0
