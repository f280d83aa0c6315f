// Powers against BigInt, and primes against OpenSSL.

import assert from "node:assert/strict";
import { checkPrimeSync, generatePrimeSync } from "node:crypto";
import { test } from "node:test";
import fc from "fast-check";
import { check, ours, power, signed } from "./support.mjs";

const positive = (bits) => signed(bits).map((x) => (x < 0n ? -x : x + 1n));
const odd = (bits) => positive(bits).map((x) => x | 1n);

const moduli = [
  ["a small one", positive(70), 400],
  ["an odd one", odd(4095), 150],
  ["an even one", fc.tuple(positive(1500), fc.bigInt(1n, 200n)).map(([x, twos]) => x << twos), 30],
  ["a square", odd(4095).map((x) => x * x), 30],
  ["a long one", positive(900).map((x) => (x << 4100n) + 1n), 6],
];
for (const [name, modulus, runs] of moduli) {
  test(`modPow under ${name}`, () => {
    check(runs, signed(9000), signed(300), modulus, (base, exponent, m) => {
      const expected = power(base, exponent, m);
      if (expected === undefined) assert.throws(() => ours.modPow(base, exponent, m), RangeError);
      else assert.equal(ours.modPow(base, exponent, m), expected);
    });
  });
}

test("modPow with long exponents, and with numbers", () => {
  for (const bits of [1024n, 2048n, 4096n]) {
    const m = (1n << bits) - 1n;
    assert.equal(ours.modPow(m - 2n, m / 7n, m), power(m - 2n, m / 7n, m));
  }
  assert.deepEqual([ours.modPow(2, 10, 1000), ours.modPow(0, 0, 7)], [24n, 1n]);
});

test("isPrime", () => {
  check(1500, signed(130), (x) => assert.equal(ours.isPrime(x), x > 0n && checkPrimeSync(x)));
  const [p, q] = [0, 1].map(() => generatePrimeSync(1024, { bigint: true }));
  const pseudoprime = 318665857834031151167461n;
  const found = [2, p, -p, p * q, p * p, pseudoprime].map((x) => ours.isPrime(x));
  assert.deepEqual(found, [true, true, false, false, false, false]);
});

test("generatePrime", async () => {
  for (const bits of [8, 9, 63, 64, 65, 257, 1024]) {
    const plain = ours.generatePrimeSync(bits);
    const safe = await ours.generatePrime(bits, { safe: true });
    for (const p of [plain, safe]) assert.ok(checkPrimeSync(p) && p >> BigInt(bits - 1) === 1n);
    assert.ok(checkPrimeSync(safe >> 1n));
  }
});

test("timers run during a search", async () => {
  let ticks = 0;
  const timer = setInterval(() => ticks++, 1);
  await ours.generateRandomKeys(4096);
  clearInterval(timer);
  assert.ok(ticks > 5, `${ticks} ticks`);
});
