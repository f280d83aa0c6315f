// The module's memory stays level, and holds no secret of a dropped key.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { memories, ours } from "./support.mjs";

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");
const memory = () => Buffer.from(memories[0].buffer);

/** Some of it in hexadecimal, as bytes, and as a word. */
function traces(secret) {
  const digits = secret.toString(16).slice(-96);
  const bytes = Buffer.from(digits, "hex").subarray(0, 24);
  return [digits.slice(0, 32), Buffer.from(bytes), Buffer.from(bytes).reverse().subarray(0, 8)];
}
const isInMemory = (secret) => traces(secret).some((trace) => memory().includes(trace));

test("a dropped key is wiped", async () => {
  const secrets = await (async () => {
    const { privateKey, publicKey } = await ours.generateRandomKeys(2048);
    const { lambda, mu, _p, _q } = privateKey;
    const plaintext = _p / 3n;
    const copies = [
      new ours.PrivateKey(lambda, mu, publicKey),
      ours.PrivateKey.fromJson(privateKey.toJson()),
    ];
    for (const key of copies) assert.equal(key.decrypt(publicKey.encrypt(plaintext)), plaintext);
    assert.ok(isInMemory(_p) && isInMemory(_q), "the search finds a key that is in use");
    return [lambda, mu, _p, _q, plaintext];
  })();
  for (let round = 0; round < 20 && secrets.some(isInMemory); round++) {
    collect();
    await setTimeout(10);
  }
  assert.deepEqual(
    secrets.map(isInMemory),
    secrets.map(() => false),
  );
});

/** Without a pause, in which a collector could help. */
function assertLevel(count, work) {
  const warm = count / 20;
  for (let at = 0; at < warm; at++) work(at);
  const before = memory().length;
  for (let at = warm; at < warm + count; at++) work(at);
  assert.ok(memory().length - before <= 1 << 17, `it grew by ${memory().length - before} bytes`);
}

test("over 1,000 dropped keys", () => {
  const primes = Array.from({ length: 47 }, () => ours.generatePrimeSync(512));
  const pairs = primes.flatMap((p, at) => primes.slice(0, at).map((q) => [p, q]));
  assertLevel(1000, (at) => {
    const [p, q] = pairs[at];
    const key = new ours.PublicKey(p * q, p * q + 1n);
    const lambda = (p - 1n) * (q - 1n);
    const secret = new ours.PrivateKey(lambda, ours.modPow(lambda, -1n, key.n), key, p, q);
    assert.equal(secret.decrypt(key.encrypt(at)), BigInt(at));
  });
});

test("over 100,000 operations, refused ones among them", () => {
  const { publicKey, privateKey } = ours.generateRandomKeysSync(1024);
  const [c] = publicKey.encryptMany(Array(500).fill(1n));
  const quick = [
    () => publicKey.plaintextAddition(c, 5n),
    () => ours.modPow(3n, 5n, 1001n),
    () => ours.isPrime(91n),
    () => assert.throws(() => privateKey.decrypt(0n)),
    () => assert.throws(() => privateKey.decryptMany([c, 0n])),
    () => assert.throws(() => ours.generatePrimeSync(7)),
  ];
  const slow = [
    () => publicKey.encrypt(5n),
    () => publicKey.multiply(c, -7n),
    () => privateKey.decryptMany([privateKey.decrypt(c)]),
  ];
  assertLevel(100_000, (at) => (at % 20 ? quick[(at % 7) % 6] : slow[at % 3])());
});
