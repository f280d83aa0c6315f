// Bad input throws, and the next call works.

import assert from "node:assert/strict";
import { test } from "node:test";
import { ours } from "./support.mjs";

const { PublicKey, PrivateKey, modPow, isPrime, generatePrimeSync, generateRandomKeysSync } = ours;
const { publicKey, privateKey } = generateRandomKeysSync(2048);
const { n, lambda, mu, _p: p, _q: q } = privateKey;
const c = publicKey.encrypt(5n);
const other = new PublicKey(n, publicKey.encrypt(3n));

function refuses(kind, call) {
  // A message must not quote a number.
  assert.throws(call, (error) => error instanceof kind && !/\w{30}/.test(error.message), `${call}`);
  assert.equal(privateKey.decrypt(c), 5n);
}

const takingIntegers = [
  (x) => new PublicKey(x, n + 1n),
  (x) => new PublicKey(n, x),
  (x) => new PrivateKey(x, mu, publicKey),
  (x) => new PrivateKey(lambda, mu, publicKey, p, x),
  (x) => publicKey.encrypt(x),
  (x) => publicKey.encrypt(1n, x),
  (x) => publicKey.encryptMany([1n, x]),
  (x) => publicKey.addition(c, x),
  (x) => publicKey.plaintextAddition(c, x),
  (x) => publicKey.multiply(c, x),
  (x) => publicKey.multiply(x, 2n),
  (x) => publicKey.rerandomize(x),
  (x) => privateKey.decrypt(x),
  (x) => privateKey.decryptMany([c, x]),
  (x) => privateKey.getRandomFactor(x),
  (x) => modPow(x, 2n, 7n),
  (x) => modPow(2n, x, 7n),
  (x) => modPow(2n, 2n, x),
  (x) => isPrime(x),
];

test("wrong types, fractions and numbers past the limit", () => {
  const huge = 1n << 100_000_000n;
  for (const call of takingIntegers) {
    for (const x of ["5", null, true, [5n], {}]) refuses(TypeError, () => call(x));
    for (const x of [1.5, NaN, Infinity, huge, -huge, 1n << 65536n])
      refuses(RangeError, () => call(x));
  }
  for (const x of [5n, "12", undefined]) refuses(TypeError, () => publicKey.encryptMany(x));
  refuses(TypeError, () => publicKey.encryptMany(new Array(2)));
  refuses(TypeError, () => new PrivateKey(lambda, mu, n));
  refuses(TypeError, () => PublicKey.fromJson(JSON.parse(publicKey.toJson())));
  for (const x of [true, { safe: "yes" }]) refuses(TypeError, () => generatePrimeSync(64, x));
});

test("sizes", async () => {
  for (const bits of [-2048, 0, 7, 2048.5, NaN, 4097, 2 ** 32 + 2048]) {
    refuses(RangeError, () => generatePrimeSync(bits));
    refuses(RangeError, () => generateRandomKeysSync(bits));
    await assert.rejects(ours.generatePrime(bits), RangeError);
    await assert.rejects(ours.generateRandomKeys(bits), RangeError);
  }
  for (const bits of ["2048", 2048n, null]) refuses(TypeError, () => generateRandomKeysSync(bits));
  refuses(RangeError, () => generateRandomKeysSync(512));
  refuses(RangeError, () => isPrime(1n << 4096n));
  for (const x of [0n, -n, 15n, n * n * n]) refuses(RangeError, () => new PublicKey(x, x + 1n));
  for (const m of [0n, -7n]) refuses(RangeError, () => modPow(2n, 2n, m));
});

test("numbers that are no ciphertext, and no randomness", () => {
  for (const x of [0n, p, n, n * n]) {
    refuses(RangeError, () => privateKey.decrypt(x));
    refuses(RangeError, () => publicKey.multiply(x, 2n));
    refuses(RangeError, () => publicKey.rerandomize(x));
    refuses(RangeError, () => publicKey.encrypt(1n, x));
  }
});

test("keys that would lose or show a value", () => {
  for (const x of [n + 1n, 3n * n, p * p, p]) {
    refuses(RangeError, () => new PublicKey(x, x + 1n).encrypt(1n));
  }
  for (const g of [0n, 1n, p, 1n + p * n])
    refuses(RangeError, () => new PublicKey(n, g).encrypt(1n));
  const ofZero = new PublicKey(n, publicKey.encrypt(0n));
  refuses(RangeError, () => new PrivateKey(lambda, mu, ofZero, p, q).decrypt(c));
  refuses(RangeError, () => new PrivateKey(lambda, mu, publicKey, p, q + 2n).decrypt(c));
  for (const x of [0n, -lambda, lambda + 2n, n * n]) {
    refuses(RangeError, () => new PrivateKey(x, mu, publicKey).decrypt(c));
  }
  const composite = new PublicKey((p * 7n + 2n * 7n) * q, (p * 7n + 2n * 7n) * q + 1n);
  refuses(RangeError, () => new PrivateKey(lambda, mu, composite, p * 7n + 14n, q).decrypt(c));
});

test("JSON", () => {
  refuses(RangeError, () => other.toJson());
  refuses(RangeError, () => new PrivateKey(lambda, mu, other).toJson());
  refuses(RangeError, () => new PrivateKey(lambda, mu, other).getRandomFactor(c));
  const short = generateRandomKeysSync(1024).publicKey.toJson();
  const secret = privateKey.toJson();
  for (const text of ["", "{}", "[".repeat(60000), " ".repeat(1e7), secret.slice(0, -9), short]) {
    refuses(RangeError, () => PublicKey.fromJson(text));
    refuses(RangeError, () => PrivateKey.fromJson(text));
  }
  refuses(RangeError, () => PrivateKey.fromJson(publicKey.toJson()));
  assert.equal(PrivateKey.fromJson(`\uFEFF${secret}\r\n`).decrypt(c), 5n);
});
