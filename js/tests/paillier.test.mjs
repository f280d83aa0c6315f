// Every member of the keys against paillier-bigint, which computes on BigInt.

import assert from "node:assert/strict";
import { checkPrimeSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { inspect } from "node:util";
import fc from "fast-check";
import { check, compiled, converted, mod, ours, reverted, signed, theirs } from "./support.mjs";

test("the build is the one that this run is for", () => {
  assert.equal(ours.kernel(), process.env.BUILD);
  const name = process.env.BUILD === "simd128" ? "plain" : "relaxed";
  const built = readFileSync(new URL(`../build/${name}/native_bg.wasm`, import.meta.url));
  assert.ok(built.equals(compiled[0]));
});

const theirDefault = await theirs.generateRandomKeys(2048);
const made = (bits) => reverted(ours.generateRandomKeysSync(bits));
const keys = [
  ["their default key", theirDefault, true, 4],
  ["their default key without its primes", theirDefault, false, 2],
  ["their simple key of 1024 bits", await theirs.generateRandomKeys(1024, true), false, 25],
  ["our key of 2048 bits", made(2048), true, 4],
  ["our key of 1409 bits", made(1409), true, 8],
  ["our key of 3072 bits", made(3072), true, 1],
  ["our key of 4096 bits", made(4096), true, 1],
];

for (const [name, reference, hasPrimes, runs] of keys) {
  test(`${name} gives the same numbers`, () => {
    const { publicKey, privateKey } = converted(reference, hasPrimes);
    const { n, bitLength } = reference.publicKey;
    const value = fc.oneof(signed(70), signed(bitLength + 70), fc.constantFrom(0n, n - 1n, n));
    check(runs, value, value, fc.bigInt(1n, n - 1n), (m, k, r) => {
      const c = publicKey.encrypt(m, r);
      assert.equal(c, reference.publicKey.encrypt(m, r));
      assert.equal(publicKey.multiply(c, k), reference.publicKey.multiply(c, k));
      assert.equal(
        publicKey.plaintextAddition(c, k, 3n),
        reference.publicKey.plaintextAddition(c, k, 3n),
      );
      const [fresh, again] = [publicKey.encrypt(k), publicKey.rerandomize(c)];
      const sum = publicKey.addition(c, fresh, again);
      assert.equal(sum, reference.publicKey.addition(c, fresh, again));
      assert.notEqual(again, c);
      assert.equal(reference.privateKey.decrypt(sum), mod(2n * m + k, n));
      assert.equal(privateKey.decrypt(c * fresh), mod(m + k, n));
      assert.deepEqual(
        privateKey.decryptMany([c, fresh, again]),
        [m, k, m].map((x) => mod(x, n)),
      );
      if (publicKey.g === n + 1n) assert.equal(privateKey.getRandomFactor(c), r);
    });
    assert.deepEqual([privateKey.n, privateKey.bitLength], [n, bitLength]);
  });
}

test("keys have the same members, so stored ones come back", () => {
  const pair = converted(theirDefault);
  const stored = (key) => JSON.stringify(key, (_, x) => (typeof x === "bigint" ? `${x}` : x));
  for (const half of ["publicKey", "privateKey"]) {
    assert.equal(stored(pair[half]), stored(theirDefault[half]));
    const members = Object.getOwnPropertyNames(Object.getPrototypeOf(theirDefault[half]));
    assert.deepEqual(
      members.filter((member) => !(member in pair[half])),
      [],
    );
  }
  const revived = Object.setPrototypeOf(
    structuredClone(pair.privateKey),
    ours.PrivateKey.prototype,
  );
  assert.equal(new Proxy(revived, {}).decrypt(pair.publicKey.encrypt(7)), 7n);
  assert.equal(pair.publicKey.addition(), 1n);
});

test("a new key has the size that was asked for, and g = n + 1", async () => {
  for (const bits of [undefined, 1024, 2047]) {
    const { publicKey, privateKey } = await ours.generateRandomKeys(bits, false);
    const { lambda, mu, n, _p, _q } = privateKey;
    assert.deepEqual([publicKey.bitLength, publicKey.g, _p * _q], [bits ?? 3072, n + 1n, n]);
    assert.ok(checkPrimeSync(_p) && checkPrimeSync(_q) && (lambda * mu) % n === 1n);
  }
});

test("a batch that builds a table gives fresh ciphertexts of its values", () => {
  const pair = ours.generateRandomKeysSync(1024);
  const values = Array.from({ length: 2500 }, (_, at) => BigInt(at % 50));
  const ciphertexts = pair.publicKey.encryptMany(values);
  assert.equal(new Set(ciphertexts).size, values.length);
  assert.deepEqual(pair.privateKey.decryptMany(ciphertexts), values);
  const { publicKey, privateKey } = reverted(pair);
  assert.equal(privateKey.decrypt(publicKey.addition(...ciphertexts)), 50n * 1225n);
  assert.equal(privateKey.decrypt(pair.publicKey.encrypt(9n)), 9n);
  assert.deepEqual(pair.publicKey.encryptMany([]), []);

  ciphertexts[2100] = pair.privateKey._p;
  assert.throws(() => pair.privateKey.decryptMany(ciphertexts), /RangeError: at index 2100/);
});

test("a log shows no secret", () => {
  const pair = converted(theirDefault);
  for (const secret of ["lambda", "mu", "_p", "_q"]) {
    assert.ok(!inspect(pair).includes(`${pair.privateKey[secret]}`.slice(0, 20)));
  }
});
