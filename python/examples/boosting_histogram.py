"""One split of SecureBoost, where the labels and the features have different owners.

The hospital has the diagnoses and the key, and encrypts each patient's gradient and Hessian in one
ciphertext. The laboratory has the features. For each of them it adds up the patients on the left of
every possible split, and packs those sums. The hospital decrypts them and picks the best split.
Both are trusted to follow the steps.

The laboratory sees only ciphertexts, and learns the number of patients. If it is told which split
won, it learns most of the diagnoses: on this data, that one split tells nine in ten apart.

The hospital learns the number of features, and every bucket's two sums. In the first split of a
first tree, as here, all patients with one diagnosis have one gradient, so the sums are counts of
each diagnosis. Even those say something of each patient, where a bucket has only one diagnosis.
Once the gradients differ, exact sums can show which patients are in which bucket, above all for
small buckets or over several rounds. A hospital that chooses its gradients gets there sooner.

The data is scikit-learn's copy of the Wisconsin breast cancer set. Needs scikit-learn.
"""

import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import load_breast_cancer

import paillier_engine as pe

Floats = NDArray[np.float64]

BUCKETS = 16
REGULARIZATION = 1.0


def quantile_bins(features: Floats) -> NDArray[np.intp]:
    edges = np.quantile(features, np.arange(1, BUCKETS) / BUCKETS, axis=0)
    return np.asarray((features[:, None, :] > edges).sum(axis=1))


def best_split(running_sums: Floats) -> tuple[int, int]:
    """The feature, and the last bucket on the left. The shape is (features, buckets, 2)."""
    left = running_sums[:, :-1]
    right = running_sums[:, -1:] - left
    gain = sum(side[..., 0] ** 2 / (side[..., 1] + REGULARIZATION) for side in (left, right))
    return divmod(int(np.argmax(gain)), BUCKETS - 1)


def main() -> None:
    data = load_breast_cancer()

    # The hospital
    secret = pe.SecretKey.generate(2048)
    predicted = np.full(len(data.target), data.target.mean())
    derivatives = np.column_stack([predicted - data.target, predicted * (1 - predicted)])
    pairs = secret.encrypt_packed(
        derivatives, axis=-1, headroom=len(derivatives), decimals=12, max=1
    )
    sent = pairs.to_bytes()

    # The laboratory
    bins = quantile_bins(data.data)
    received = pe.EncryptedArray.from_bytes(secret.public_key, sent)
    reply = received.sum_by_bucket(bins, BUCKETS).cumsum(axis=1).pack().to_bytes()

    # The hospital
    running_sums = secret.decrypt(pe.EncryptedArray.from_bytes(secret.public_key, reply))
    feature, bucket = best_split(running_sums)

    plain = np.einsum("rfb,rd->fbd", bins[..., None] <= np.arange(BUCKETS), derivatives)
    np.testing.assert_allclose(running_sums, plain, rtol=0, atol=1e-9)
    assert (feature, bucket) == best_split(plain)
    print(
        f"As in plaintext, the best split is on {data.feature_names[feature]}, after bucket {bucket}."
    )


if __name__ == "__main__":
    main()
