"""Unchanged programs for TNO's protocols and LightPHE, each of which checks its result.

`workloads.py` prints their times before and after the adapters, for benches/compare.
"""

import asyncio
import json
import logging
import socket
import time
import warnings
from collections import defaultdict

import numpy as np
from lightphe import LightPHE
from tno.mpc.communication import Pool
from tno.mpc.encryption_schemes.dgk import DGK
from tno.mpc.encryption_schemes.paillier import Paillier
from tno.mpc.encryption_schemes.utils import next_prime
from tno.mpc.protocols.secure_comparison import Initiator, KeyHolder
from tno.mpc.protocols.secure_inner_join import DatabaseOwner, Helper

import paillier_engine as pe

VALUE_BITS = 16


class Mailbox:
    def __init__(self):
        self.queues = defaultdict(asyncio.Queue)

    async def send(self, party_id, message, msg_id):
        await self.queues[msg_id].put(message)

    async def recv(self, party_id, msg_id):
        return await self.queues[msg_id].get()


def dgk(bits):
    u = next_prime(1 << (VALUE_BITS + 2))
    return DGK.from_security_parameter(v_bits=160, n_bits=bits, u=u, full_decryption=False)


def compare(paillier, dgk, count):
    async def run():
        mailbox = Mailbox()
        alice = Initiator(VALUE_BITS, mailbox, "bob")
        bob = KeyHolder(VALUE_BITS, mailbox, "alice", paillier, dgk)
        for x in range(count):
            y = x * 7 % 11
            pair = [paillier.unsafe_encrypt(value) for value in (x, y)]
            found, _ = await asyncio.gather(
                alice.perform_secure_comparison(*pair), bob.perform_secure_comparison()
            )
            assert paillier.decrypt(found) == int(x <= y)

    try:
        asyncio.run(run())
    finally:
        paillier.shut_down()
        dgk.shut_down()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def join(schemes, rows):
    """Each party has `rows` of two features, and three quarters of them are common."""
    owners = ("alice", "bob")
    ids = [range(rows), range(rows // 4, rows + rows // 4)]

    async def run():
        ports = {name: free_port() for name in (*owners, "henri")}
        pools = {name: Pool() for name in ports}
        for name, pool in pools.items():
            pool.add_http_server(ports[name], addr="127.0.0.1")
            for other in ports.keys() - {name}:
                pool.add_http_client(other, "127.0.0.1", ports[other])
        parties = [
            DatabaseOwner(
                data_parties=owners,
                identifier=name,
                pool=pools[name],
                paillier_scheme=scheme,
                identifiers=np.array([[str(i)] for i in own]),
                data=np.array([[i, -2 * i] for i in own], dtype=object),
                feature_names=(f"{name} 1", f"{name} 2"),
            )
            for name, scheme, own in zip(owners, schemes, ids, strict=True)
        ]
        helper = Helper(data_parties=owners, identifier="henri", pool=pools["henri"])
        try:
            await asyncio.gather(*(party.run_protocol() for party in (*parties, helper)))
        finally:
            for pool in pools.values():
                await pool.shutdown()
            for scheme in schemes:
                scheme.shut_down()
        return parties[0].shares + parties[1].shares

    logging.disable(logging.INFO)
    joined = sorted([int(cell) for cell in row] for row in asyncio.run(run()))
    assert joined == [[i, -2 * i, i, -2 * i] for i in range(rows // 4, rows)]


def add_up(system, count):
    ciphertexts = [system.encrypt(value) for value in range(count)]
    assert [system.decrypt(c) for c in ciphertexts] == list(range(count))
    assert system.decrypt(sum(ciphertexts[1:], ciphertexts[0]) * 3) == 3 * sum(range(count))


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    keys = [Paillier.from_security_parameter(key_length=2048, precision=p) for p in (0, 8, 8)]
    their_dgk, light = dgk(2048), LightPHE(algorithm_name="Paillier", key_size=2048)
    works = {
        "comparison": lambda: compare(keys[0], their_dgk, 200),
        "join": lambda: join(keys[1:], 400),
        "lightphe": lambda: add_up(light, 30),
    }
    before = {name: seconds(work) for name, work in works.items()}
    pe.accelerate_tno()
    pe.accelerate_lightphe()
    print(json.dumps({name: [before[name], seconds(work)] for name, work in works.items()}))
