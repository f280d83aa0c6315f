"""Federated averaging of a small network's layers, under a key that no single party holds.

Three clinics train one model. In each round, every clinic improves the model on its own data,
weights each layer by its number of rows, and encrypts that as a term of a sum. Every clinic gets
all terms from their authors, checks their proofs and adds them. It takes two clinics to decrypt.

What each party can work out:

- The dealer, who makes the key, could keep a copy and decrypt everything. It is trusted not to.
- Whoever only passes the terms on learns their authors, shapes and formats. If it also sees the
  parts of two clinics, it learns the sums.
- A clinic learns each round's sums. Less its own term, that is the sum of the other two clinics'
  updates and their total number of rows. Such an update can give training data away, more so over
  many rounds. Against that, only many clinics or added noise help, and this example has neither.
- Any two clinics together hold enough shares to decrypt the third one's terms.

The proofs stop a clinic from making its term out of other parties' ciphertexts. They do not show
that its values are honest or within `max`, so a clinic can spoil the model. That a term really
comes from its author is up to the channel.

The data is synthetic.
"""

import numpy as np
from numpy.typing import NDArray

import paillier_engine as pe

Floats = NDArray[np.float64]
Model = dict[str, Floats]

ROWS = {"north": 120, "south": 300, "west": 80}
FEATURES, HIDDEN, ROUNDS = 8, 6, 3
# Agreed beforehand: a bound on any weight times a clinic's rows.
MAX = 10_000


def train(model: Model, x: Floats, y: Floats) -> Model:
    """Some steps of gradient descent on the squared error."""
    first, second = model["first"], model["second"]
    for _ in range(20):
        hidden = np.tanh(x @ first)
        error = (hidden @ second - y) / len(y)
        first = first - 0.3 * x.T @ (np.outer(error, second) * (1 - hidden**2))
        second = second - 0.3 * hidden.T @ error
    return {"first": first, "second": second}


def private_sum(
    key: pe.SharedKey, shares: list[pe.Share], inputs: dict[str, Floats], context: str
) -> Floats:
    terms = [
        pe.Term.encrypt(
            key.public_key,
            values,
            context=context,
            author=clinic,
            decimals=9,
            max=MAX,
            headroom=len(ROWS) - 1,
        )
        for clinic, values in inputs.items()
    ]
    # Each holder adds the terms itself, and all must add the same ones.
    if {term.author for term in terms} != set(ROWS):
        raise ValueError("a clinic's term is missing")
    parts = [share.open(pe.Term.sum(terms, context=context), context=context) for share in shares]
    return np.asarray(key.combine(pe.Term.sum(terms, context=context), parts, context=context))


def main() -> None:
    rng = np.random.default_rng(1)
    truth = rng.normal(size=FEATURES)
    features = {clinic: rng.normal(size=(rows, FEATURES)) for clinic, rows in ROWS.items()}
    data = {clinic: (x, np.tanh(x @ truth)) for clinic, x in features.items()}
    model = {
        "first": rng.normal(size=(FEATURES, HIDDEN)) / 3,
        "second": rng.normal(size=HIDDEN) / 3,
    }

    key, shares = pe.SharedKey.deal(2048, shares=len(ROWS), threshold=2)
    # A share opens one total for a context, so each run needs a new key or names of its own.
    counts = {clinic: np.array(rows, float) for clinic, rows in ROWS.items()}
    all_rows = private_sum(key, shares[:2], counts, "rows")
    for number in range(ROUNDS):
        local = {clinic: train(model, *own) for clinic, own in data.items()}
        for layer in model:
            weighted = {clinic: rows * local[clinic][layer] for clinic, rows in ROWS.items()}
            total = private_sum(key, shares[:2], weighted, f"round {number}, layer {layer}")
            model[layer] = total / all_rows

            plain = np.average([own[layer] for own in local.values()], 0, list(ROWS.values()))
            np.testing.assert_allclose(model[layer], plain, rtol=0, atol=1e-9)

    errors = [np.tanh(x @ model["first"]) @ model["second"] - y for x, y in data.values()]
    loss = np.mean(np.concatenate(errors) ** 2)
    print(f"As in plaintext, the mean squared error after {ROUNDS} rounds is {loss:.3f}.")


if __name__ == "__main__":
    main()
