// The work of the example, which is the same in the page and in a worker.

import { PublicKey, kernel } from "../dist/index.mjs";

/** Square and multiply, as libraries on BigInt do. */
function power(base, exponent, modulus) {
  let result = 1n;
  for (const bit of exponent.toString(2)) {
    result = (result * result) % modulus;
    if (bit === "1") result = (result * base) % modulus;
  }
  return result;
}

/** The best of several runs, since the first ones wait for the compiler. */
function milliseconds(runs, work) {
  let best = Infinity;
  for (let run = 0; run < runs; run++) {
    const start = performance.now();
    work();
    best = Math.min(best, performance.now() - start);
  }
  return best;
}

function wholeNumbers(text, key) {
  return text.split("\n").flatMap((line, at) => {
    if (line.trim() === "") return [];
    if (!/^\s*[-+]?\d+\s*$/.test(line))
      throw new RangeError(`line ${at + 1} is not a whole number`);
    // A longer one would decrypt as another number, or be taken for a wrong key's.
    if (BigInt(line) ** 2n * 4n >= key.n) throw new RangeError(`line ${at + 1} is too large`);
    return [BigInt(line)];
  });
}

export function encrypt({ keyText, valuesText }) {
  const key = PublicKey.fromJson(keyText);
  const ciphertexts = key.encryptMany(wholeNumbers(valuesText, key));

  // A public stand-in for r, since this encryption is only timed.
  const r = key.n / 3n;
  const ours = milliseconds(8, () => key.encrypt(1n, r));
  const theirs = milliseconds(2, () => (key.g * power(r, key.n, key._n2)) % key._n2);
  return {
    file: ciphertexts.map((c) => `{"v":"${c}","e":0}\n`).join(""),
    report:
      `One encryption under this ${key.bitLength}-bit key takes ${ours.toFixed(1)} ms with the ` +
      `${kernel()} build, and ${theirs.toFixed(1)} ms with BigInt.`,
  };
}
