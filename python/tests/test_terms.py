"""Terms of a private sum, and the ways to cheat that their proofs stop."""

import pickle
from collections import deque, namedtuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import paillier_engine as pe

SAMPLES = Path(__file__).parent / "samples"


def term(public, values, author, **options):
    return pe.Term.encrypt(public, values, **{"context": "2026", "author": author, **options})


def with_array(term, array, public):
    """What a cheat sends: its own author and proof, before other ciphertexts."""
    data = term.to_bytes()
    head = data[: data.index(b"PARR")]
    return pe.Term.from_bytes(public, head + array.to_bytes(rerandomize=False))


def array_of(term, public):
    data = term.to_bytes()
    return pe.EncryptedArray.from_bytes(public, data[data.index(b"PARR") :])


@pytest.mark.parametrize("options", [{}, {"headroom": 2}])
@pytest.mark.parametrize(
    "values", [7, [], [[1.5, -2.25], [0.0, 4.0]], np.arange(8300, dtype=np.int16).reshape(2, -1).T]
)
def test_terms_add_up_after_their_way_through_bytes(secret, public, values, options):
    sent = [term(public, values, author, **options).to_bytes() for author in "AB"]
    terms = [pe.Term.from_bytes(public, data) for data in sent]
    total = secret.decrypt(pe.Term.sum(iter(terms), context="2026"))
    assert np.array_equal(total, 2 * np.array(values)) and np.shape(total) == np.shape(values)
    assert [each.author for each in pickle.loads(pickle.dumps(terms))] == ["A", "B"]


def test_holders_who_each_add_the_terms_open_the_same_sum():
    team, shares = pe.SharedKey.deal(2048, shares=2, threshold=2, degree=2)
    terms = [term(team.public_key, [n, -n], str(n)) for n in (1, 20, 300)]
    totals = [pe.Term.sum(order, context=b"2026") for order in (terms, terms[::-1])]
    parts = [share.open(total) for share, total in zip(shares, totals, strict=True)]
    assert team.combine(totals[0], parts).tolist() == [321, -321]


def test_a_term_that_is_derived_replayed_repeated_or_rescaled_is_refused(public, other):
    agreed = {"decimals": 2, "max": 100}
    honest, own = term(public, [1.25, 2], "A", **agreed), term(public, [3.0, 4], "B", **agreed)
    theirs = array_of(honest, public)
    renamed = pe.Term.from_bytes(public, honest.to_bytes().replace(b"APTHR", b"BPTHR", 1))
    for cheat, words in [
        (with_array(own, -theirs, public), "proof fails"),
        (with_array(own, theirs.rerandomize(), public), "proof fails"),
        (with_array(own, array_of(own, public)[::-1], public), "proof fails"),
        (renamed, "proof fails"),
        (term(public, [3.0, 4], "B", context="2025", **agreed), "another context"),
        (honest, "a term already"),
        (term(public, [3.0, 4], "B", decimals=14, max=100), "differ from the first"),
        (term(public, [[3.0], [4]], "B", **agreed), "differ from the first"),
        (term(public, [3.0, 4], "B", headroom=1, **agreed), "differ from the first"),
        (term(other.public_key, [3.0, 4], "B", **agreed), "another key"),
    ]:
        with pytest.raises(ValueError, match=rf"terms\[1\].*{words}"):
            pe.Term.sum([honest, cheat], context="2026")
    with pytest.raises(ValueError, match="proof fails"):
        pe.Term.sum([with_array(honest, theirs.reshape(2, 1), public)], context="2026")


@pytest.mark.parametrize("names", [("a", "A"), ("a", "a "), ("a b", "a  b"), ("é", "e\u0301")])
def test_spellings_of_one_name_are_one_author(public, names):
    with pytest.raises(ValueError, match="a term already"):
        pe.Term.sum([term(public, 1, name) for name in names], context="2026")


def test_a_key_that_holds_the_public_key_says_so(secret):
    with pytest.raises(TypeError, match=r"found SecretKey; give its \.public_key"):
        term(secret, 1, "A")


def test_a_name_that_is_not_unicode_gets_a_clear_error(public):
    data = term(public, 1, "A").to_bytes().replace(b"APTHR", b"\xffPTHR", 1)
    with pytest.raises(ValueError, match="author is not UTF-8"):
        pe.Term.from_bytes(public, data)
    with pytest.raises(ValueError, match="name is not valid Unicode"):
        term(public, 1, "\udcff")


SERIES = pd.Series({"revenue": 100, "cost": 1})


@pytest.mark.parametrize(
    "values",
    [
        SERIES,
        SERIES.to_frame(),
        SERIES.to_dict(),
        namedtuple("Figures", SERIES.index)(100, 1),
        [([1, 2], SERIES)],
        deque([SERIES]),
        pe.Plain(SERIES),
    ],
    ids=lambda values: type(values).__name__,
)
def test_labelled_data_is_refused(public, values):
    with pytest.raises(TypeError, match="agree on a list of labels"):
        term(public, values, "A")


def test_labelled_data_adds_up_in_an_agreed_order(secret, public):
    labels, figures = (
        ["revenue", "cost"],
        {"A": SERIES, "B": pd.Series({"cost": 2, "revenue": 200})},
    )
    terms = [term(public, own[labels].to_numpy(), name) for name, own in figures.items()]
    assert secret.decrypt(pe.Term.sum(terms, context="2026")).tolist() == [300, 3]


def test_bad_arguments_and_bytes_get_an_error(secret, public):
    data = term(public, 1, "A").to_bytes()
    for call, kind, words in [
        (lambda: term(public, 1, ""), ValueError, "author"),
        (lambda: term(public, 1, "A", context=""), ValueError, "context"),
        (lambda: term(secret, 1, "A"), TypeError, "PublicKey"),
        (lambda: pe.Term.sum([], context="x"), ValueError, "no terms"),
        (lambda: pe.Term.sum([public.encrypt(1)], context="x"), TypeError, "expected a Term"),
        (lambda: pe.Term.from_bytes(public, b"PTRM\2" + data[5:]), ValueError, "version 2"),
    ]:
        with pytest.raises(kind, match=words):
            call()
    for index in range(0, len(data), 3):
        changed = data[:index] + bytes([data[index] ^ 0x81]) + data[index + 1 :]
        for damaged in data[:index], changed:
            with pytest.raises(ValueError):
                pe.Term.sum([pe.Term.from_bytes(public, damaged)], context="2026")


@pytest.mark.parametrize("name", ["term-1.bin", "packed-term-1.bin"])
def test_the_samples_still_pass(name):
    secret, data = pe.SecretKey.load(SAMPLES / "key"), (SAMPLES / name).read_bytes()
    sample = pe.Term.from_bytes(secret.public_key, data)
    assert (sample.author, sample.to_bytes()) == ("Acme", data)
    assert secret.decrypt(pe.Term.sum([sample], context="a test")).tolist() == [[1.5, -2.25]]


def test_the_commands_term_loads_as_an_array(paillier):
    paillier("keygen key --bits 2048")
    paillier("encrypt key.pub --context 2026 --author A -o term", "1.5\n-2\n")
    secret = pe.SecretKey.load("key")
    assert secret.decrypt(pe.EncryptedArray.load(secret.public_key, "term")).tolist() == [1.5, -2]
