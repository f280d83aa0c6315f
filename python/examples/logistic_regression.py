"""Logistic regression between two parties who hold different columns of the same patients.

The hospital has the diagnoses, half of the columns and the key. The laboratory has the other half.
Each ends with the weights of its own columns, which are those of gradient descent on all columns.
Both are trusted to follow the steps.

The hospital learns the laboratory's share of each patient's score, in every round. From those and
its own residuals it can estimate the laboratory's columns up to a rotation, and so how alike any
two patients are. The mask hides the coordinates of the laboratory's gradient, but not its length.

The laboratory learns its own gradient: in every round, 15 weighted sums over the 569 residuals. It
sees no single one. But the first residuals are the diagnoses in disguise, and a laboratory that
chose its columns to that end could read some of them from its sums.

The data is scikit-learn's copy of the Wisconsin breast cancer set. Needs scikit-learn.
"""

import secrets
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from sklearn.datasets import load_breast_cancer

import paillier_engine as pe

Floats = NDArray[np.float64]

ROUNDS = 8
RATE = 0.5
DECIMALS = 9
# Standardized columns stay within this.
LARGEST_FEATURE = 20
# A mask this many times the size of what it hides.
MASK_MARGIN = 2**64


def sigmoid(scores: Floats) -> Floats:
    return 1 / (1 + np.exp(-scores))


class Hospital:
    def __init__(self, columns: Floats, diagnoses: Floats) -> None:
        self.columns, self.diagnoses = columns, diagnoses
        self.weights = np.zeros(columns.shape[1])
        self._secret = pe.SecretKey.generate(2048)
        self.public = self._secret.public_key

    def step(self, other_scores: Floats) -> bytes:
        """Updates its own weights, and returns the encrypted residuals."""
        residuals = sigmoid(self.columns @ self.weights + other_scores) - self.diagnoses
        self.weights -= RATE * (residuals @ self.columns) / len(residuals)
        return self._secret.encrypt(residuals, decimals=DECIMALS, max=1).to_bytes()

    def open(self, masked: bytes) -> list[Decimal]:
        array = pe.EncryptedArray.from_bytes(self.public, masked)
        return list(self._secret.decrypt(array, exact=True))


class Laboratory:
    def __init__(self, columns: Floats, public: pe.PublicKey) -> None:
        self.columns, self.public = columns, public
        self.weights = np.zeros(columns.shape[1])
        self._factors = pe.Plain(columns, decimals=DECIMALS, max=LARGEST_FEATURE)
        self._masks: list[Decimal] = []

    def scores(self) -> Floats:
        return self.columns @ self.weights

    def masked_gradient(self, residuals: bytes) -> bytes:
        gradient = pe.EncryptedArray.from_bytes(self.public, residuals) @ self._factors
        # A mask must cover every digit, down to the last decimal.
        largest, places = int(gradient.max) * MASK_MARGIN, gradient.decimals
        draws = (secrets.randbelow(largest * 10**places) for _ in self.weights)
        self._masks = [Decimal(f"{draw}e-{places}") for draw in draws]
        return (gradient + pe.Plain(self._masks, decimals=places, max=largest)).to_bytes()

    def step(self, opened: list[Decimal]) -> None:
        pairs = zip(opened, self._masks, strict=True)
        gradient = np.array([float(Fraction(value) - Fraction(mask)) for value, mask in pairs])
        self.weights -= RATE * gradient / len(self.columns)


def main() -> None:
    raw, diagnoses = load_breast_cancer(return_X_y=True)
    columns = (raw - raw.mean(axis=0)) / raw.std(axis=0)
    hospital = Hospital(columns[:, :15], diagnoses)
    laboratory = Laboratory(columns[:, 15:], hospital.public)
    plain = np.zeros(columns.shape[1])

    for _ in range(ROUNDS):
        residuals = hospital.step(laboratory.scores())
        laboratory.step(hospital.open(laboratory.masked_gradient(residuals)))
        plain -= RATE * ((sigmoid(columns @ plain) - diagnoses) @ columns) / len(columns)

    weights = np.concatenate([hospital.weights, laboratory.weights])
    np.testing.assert_allclose(weights, plain, rtol=0, atol=1e-8)
    print(f"The weights are within {np.abs(weights - plain).max():.0e} of the plaintext ones.")
    print(f"Accuracy on the training set: {np.mean((columns @ weights > 0) == diagnoses):.1%}")


if __name__ == "__main__":
    main()
