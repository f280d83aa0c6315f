// Prints seconds for the package and for its peers, as JSON. benches/compare runs it.
// With the argument simd128 it refuses the other build, as an older host would. With a further
// argument `loading`, it prints only that time.

import assert from "node:assert/strict";
import { generatePrimeSync } from "node:crypto";
import * as theirs from "paillier-bigint";

if (process.argv[2] === "simd128") WebAssembly.validate = () => false;

function seconds(work) {
  const start = performance.now();
  work();
  return (performance.now() - start) / 1000;
}

const start = performance.now();
const ours = await import("paillier-engine");
const kernel = ours.kernel();
const loading = (performance.now() - start) / 1000;
if (process.argv[3] === "loading") {
  console.log(loading);
  process.exit();
}

/** The two take turns, and each gets the median of its quickest third. */
function inTurns(count, ...works) {
  const times = Array.from({ length: 30 }, () =>
    works.map((work, side) => {
      const repeats = side === 0 ? count : 1;
      return seconds(() => Array.from({ length: repeats }, work)) / repeats;
    }),
  );
  return works.map((_, side) => times.map((pair) => pair[side]).sort((a, b) => a - b)[5]);
}

/** The mean of each, in turns. */
function means(count, ...works) {
  const times = Array.from({ length: count }, () => works.map(seconds));
  return works.map((_, side) => times.reduce((sum, pair) => sum + pair[side], 0) / count);
}

// g = n + 1 and a short plaintext are paillier-bigint's best case.
const { publicKey, privateKey } = ours.generateRandomKeysSync(2048);
const { n, lambda, mu, _p, _q } = privateKey;
const theirPublic = new theirs.PublicKey(n, n + 1n);
const theirPrivate = new theirs.PrivateKey(lambda, mu, theirPublic, _p, _q);
const c = publicKey.encrypt(42n);

// Together these stay below the count at which the key would build its table.
const encrypt = inTurns(
  4,
  () => publicKey.encrypt(42n),
  () => theirPublic.encrypt(42n),
);
const decrypt = inTurns(
  8,
  () => assert.equal(privateKey.decrypt(c), 42n),
  () => assert.equal(theirPrivate.decrypt(c), 42n),
);

const values = Array.from({ length: 5000 }, (_, at) => BigInt(at));
const [batches, singles] = means(
  3,
  () => ours.generateRandomKeysSync(2048).publicKey.encryptMany(values),
  () => values.slice(0, 40).map((value) => theirPublic.encrypt(value)),
);
const prime = means(
  40,
  () => ours.generatePrimeSync(1024, { safe: true }),
  () => generatePrimeSync(1024, { safe: true }),
);
const many = [batches / values.length, singles / 40];
console.log(JSON.stringify({ kernel, node: process.version, encrypt, decrypt, many, prime }));
