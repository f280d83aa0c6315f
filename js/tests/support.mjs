// The package as built, an independent reference, and seeded generators.

import fc from "fast-check";
import * as theirs from "paillier-bigint";

// The plain build is what a host gets if it rejects the other.
if (process.env.BUILD === "simd128") WebAssembly.validate = () => false;

export const compiled = [];
WebAssembly.Module = class extends WebAssembly.Module {
  constructor(bytes) {
    super(bytes);
    compiled.push(bytes);
  }
};

export const memories = [];
WebAssembly.Instance = class extends WebAssembly.Instance {
  constructor(...given) {
    super(...given);
    memories.push(this.exports.memory);
  }
};

export const ours = await import("../dist/index.mjs");
export { theirs };

export function check(runs, ...generatorsAndTest) {
  fc.assert(fc.property(...generatorsAndTest), { seed: 30, numRuns: runs });
}

export const mod = (x, m) => ((x % m) + m) % m;

/** `undefined` if there is none. */
export function inverse(x, m) {
  let [a, b, u, v] = [mod(x, m), m, 1n, 0n];
  while (b !== 0n) [a, b, u, v] = [b, a % b, v, u - (a / b) * v];
  return a === 1n || m === 1n ? mod(u, m) : undefined;
}

export function power(base, exponent, m) {
  if (exponent < 0n) {
    const inverted = inverse(base, m);
    return inverted === undefined ? undefined : power(inverted, -exponent, m);
  }
  const step = (x, bit) => mod(x * x * (bit === "1" ? base : 1n), m);
  return [...exponent.toString(2)].reduce(step, 1n);
}

/** Of every length up to `bits`, and of either sign. */
export const signed = (bits) =>
  fc
    .integer({ min: 0, max: bits })
    .chain((own) => fc.bigInt(-(1n << BigInt(own)), 1n << BigInt(own)));

/** Their key as ours, with or without its primes. */
export function converted(
  { publicKey: { n, g }, privateKey: { lambda, mu, _p, _q } },
  primes = true,
) {
  const publicKey = new ours.PublicKey(n, g);
  const privateKey = new ours.PrivateKey(lambda, mu, publicKey, ...(primes ? [_p, _q] : []));
  return { publicKey, privateKey };
}

/** Our key as theirs. */
export function reverted({ publicKey: { n, g }, privateKey: { lambda, mu, _p, _q } }) {
  const publicKey = new theirs.PublicKey(n, g);
  return { publicKey, privateKey: new theirs.PrivateKey(lambda, mu, publicKey, _p, _q) };
}
