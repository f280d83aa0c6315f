"""A share opens only a proper sum, and only one for a context."""

import copy
import hashlib
import multiprocessing
import os
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import paillier_engine as pe
from paillier_engine._grid import Grid

SAMPLES = Path(__file__).parent / "samples"
REFUSAL = "open the same terms as before"


@pytest.fixture(scope="module")
def dealer():
    return pe.SharedKey.deal(2048, shares=3, threshold=2)


class Sum:
    """Five terms, of which the i-th holds 10**i, under a context of their own."""

    def __init__(self, team, context, **options):
        self.context = context
        self.terms = [
            pe.Term.encrypt(team.public_key, [10**i], context=context, author=str(i), **options)
            for i in range(5)
        ]

    def of(self, count):
        return pe.Term.sum(self.terms[:count], context=self.context)

    def open(self, share, count):
        return share.open(self.of(count), context=self.context)

    def is_refused(self, share, count):
        try:
            self.open(share, count)
        except ValueError as error:
            assert REFUSAL in str(error)
            return True
        return False

    def is_refused_elsewhere(self, share, count):
        """In a new process, which loads `share` if that is a path, and otherwise unpickles it."""
        script = """if True:
            import pickle, sys, paillier_engine as pe
            share, terms, context = pickle.load(sys.stdin.buffer)
            share = pe.Share.load(share) if isinstance(share, str) else pickle.loads(share)
            share.open(pe.Term.sum(terms, context=context), context=context)"""
        job = pickle.dumps((share, self.terms[:count], self.context))
        run = subprocess.run([sys.executable, "-c", script], input=job, capture_output=True)
        assert run.returncode == 0 or REFUSAL in run.stderr.decode(), run.stderr
        return run.returncode != 0


@pytest.fixture
def share(dealer):
    """It knows no file."""
    return pe.Share.from_json(dealer[1][0].to_json())


@pytest.fixture
def five(dealer, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Sum(dealer[0], request.node.name)


@pytest.mark.parametrize("options", [{}, {"headroom": 4}])
def test_a_late_term_is_refused_and_the_same_terms_open_again(dealer, options):
    (team, shares), five = dealer, Sum(dealer[0], f"late {options}", **options)
    first = five.open(shares[0], 4)
    assert five.is_refused(shares[0], 5)
    total = pe.Term.sum(five.terms[3::-1], context=five.context)
    assert (total.authors, total.context) == (("3", "2", "1", "0"), five.context.encode())
    for part in first, shares[0].open(total):
        assert team.combine(total, [part, shares[1].open(total)]).tolist() == [1111]


def test_what_is_no_proper_sum_is_refused_and_uses_nothing_up(dealer, share, five):
    public, total = dealer[0].public_key, five.of(5)
    for count in 1, 2:
        with pytest.raises(ValueError, match="at least 3 authors"):
            five.open(share, count)
    for array in [
        public.encrypt([1]),
        total - five.of(4),
        total + 0,
        total[:],
        total.rerandomize(),
        total.mask()[0],
        np.concatenate([total]),
        pickle.loads(pickle.dumps(total)),
        type(total).from_bytes(public, total.to_bytes()),
    ]:
        with pytest.raises(TypeError, match="Term.sum.*open_unchecked"):
            share.open(array, context=five.context)
    for context in "", "another":
        with pytest.raises(ValueError, match="context that its terms were made for"):
            share.open(total, context=context)
    with pytest.raises(ValueError, match="another context"):
        pe.Term.sum(five.terms[:4], context="another")
    share.open_unchecked(total)
    assert not five.is_refused(share, 3)


def test_copies_in_one_process_have_one_record(share, five):
    text = share.to_json()
    copies = [copy.copy(share), copy.deepcopy(share), pickle.loads(pickle.dumps(share))]
    five.open(pe.Share.from_json(text), 4)
    assert all(five.is_refused(each, 5) for each in [share, *copies, pe.Share.from_json(text)])


def test_of_threads_with_different_totals_one_passes(share, five):
    share.save("share")
    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(five.is_refused, [share] * 3, [3, 4, 5])) == [False, True, True]


def test_a_pickle_a_saved_file_and_the_json_carry_the_record(share, five):
    five.open(share, 4)
    pickled = pickle.dumps(share)
    Path("json").write_text(share.to_json())
    share.save("saved")
    assert all(five.is_refused_elsewhere(stored, 5) for stored in [pickled, "json", "saved"])
    assert not five.is_refused_elsewhere("saved", 4)


def test_a_share_keeps_its_record_beside_each_file_that_it_was_saved_to(share, five):
    share.save("first")
    share.save("second")
    five.open(share, 4)
    assert five.is_refused_elsewhere("first", 5) and five.is_refused_elsewhere("second", 5)


def test_a_loaded_share_finds_its_record_after_a_link_and_the_directory_change(share, five):
    share.save("share")
    os.symlink("share", "link")
    loaded, path = pe.Share.load("link"), os.path.abspath("share")
    os.remove("link")
    os.mkdir("elsewhere")
    os.chdir("elsewhere")
    assert not five.is_refused_elsewhere(path, 4)
    assert five.is_refused(loaded, 5)
    assert not os.listdir()


def test_a_pickle_of_a_loaded_share_keeps_to_its_file(share, five):
    share.save("share")
    loaded = pe.Share.load("share")
    assert not five.is_refused_elsewhere(pickle.dumps(loaded), 4)
    Path("moved").write_text(loaded.to_json())
    assert five.is_refused_elsewhere("share", 5) and five.is_refused_elsewhere("moved", 5)
    os.remove("share")
    with pytest.raises(ValueError, match="no record can be kept beside"):
        five.open(loaded, 4)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_needs_a_file(share, five):
    def in_fork(work):
        process = multiprocessing.get_context("fork").Process(target=work)
        process.start()
        process.join()
        assert process.exitcode == 0

    in_fork(lambda: pytest.raises(RuntimeError, five.open, share, 3).match("save this share"))
    share.save("share")
    in_fork(lambda: five.open(share, 4))
    assert five.is_refused(share, 5)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_worker_of_a_pool_needs_a_file_too(share, five):
    def in_pool(count):
        with multiprocessing.get_context("fork").Pool(1) as pool:
            return pool.apply(five.open, (share, count))

    with pytest.raises(RuntimeError, match="save this share"):
        in_pool(4)
    share.save("share")
    in_pool(4)
    with pytest.raises(ValueError, match=REFUSAL):
        in_pool(5)


def test_a_backup_can_be_taken_away(share, five):
    share.save("share")
    share.save("backup")
    os.remove("backup")
    five.open(share, 4)
    assert Path("share.opened").exists() and five.is_refused(share, 5)


def test_python_and_the_command_have_one_record(dealer, share, five, paillier):
    dealer[0].save("team.pub")
    share.save("share")
    for name in "abc":
        paillier(
            f"encrypt team.pub --decimals 0 --context {five.context} --author {name} -o {name}", "1"
        )
    paillier(f"open share a b c --context {five.context}")
    assert five.is_refused(pe.Share.load("share"), 3)


def test_a_share_with_a_long_record_loads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    entries = b"".join(i.to_bytes(32, "big") * 2 for i in range(20_000))
    shutil.copy(SAMPLES / "3b6b1b3/team.share-1", "share")
    Path("share.opened").write_bytes(b"PTHR\6\1" + entries + hashlib.sha256(entries).digest())
    pe.Share.load("share").save("saved")
    assert Path("saved").stat().st_size > 2**20
    assert pe.Share.load("saved").to_json() == Path("saved").read_text()


def test_the_sample_record_and_pickle_refuse_another_total(tmp_path):
    path = shutil.copy(SAMPLES / "3b6b1b3/team.share-1", tmp_path / "share")
    shutil.copy(SAMPLES / "record-1.opened", tmp_path / "share.opened")
    five = Sum(pe.SharedKey.load(SAMPLES / "3b6b1b3/team.pub"), "a test")
    assert five.is_refused_elsewhere(str(path), 3)
    assert five.is_refused_elsewhere((SAMPLES / "share-1.pickle").read_bytes(), 3)


def test_a_total_out_of_range_names_a_lying_author(dealer, monkeypatch):
    (team, shares), context = dealer, "a lie"

    def term(author, value, max):
        return pe.Term.encrypt(team.public_key, [value], context=context, author=author, max=max)

    terms = [term("a", 1, 10), term("b", 2, 10)]
    # The liar's own program encrypts 1000, and declares the agreed bound.
    encrypt, agreed = Grid.encrypt, terms[0]._array._entries.format
    monkeypatch.setattr(Grid, "encrypt", lambda *arguments: encrypt(*arguments).declared(agreed))
    total = pe.Term.sum([*terms, term("liar", 1000, 1000)], context=context)
    parts = [share.open(total, context=context) for share in shares[:2]]
    with pytest.raises(pe.RangeError, match="index 0: .*an author may have lied"):
        team.combine(total, parts, context=context)
