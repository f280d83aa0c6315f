// Apache Milagro's known answers. PAILLIER_VECTORS names the directory that holds milagro/.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { inverse, ours } from "./support.mjs";

const directory = process.env.PAILLIER_VECTORS;
const key = (n) => new ours.PublicKey(n, n + 1n);

function decrypt({ P, Q, CIPHERTEXT, PLAINTEXT }) {
  const lambda = (P - 1n) * (Q - 1n);
  const secret = new ours.PrivateKey(lambda, inverse(lambda, P * Q), key(P * Q), P, Q);
  return [secret.decrypt(CIPHERTEXT), PLAINTEXT];
}

for (const [name, count, foundAndExpected] of [
  ["encrypt", 11, (x) => [key(x.N).encrypt(x.PLAINTEXT, x.R), x.CIPHERTEXT]],
  ["decrypt", 10, decrypt],
  ["add", 100, (x) => [key(x.N).addition(x.CIPHERTEXT1, x.CIPHERTEXT2), x.CIPHERTEXT]],
  ["mult", 11, (x) => [key(x.N).multiply(x.CIPHERTEXT1, x.PLAINTEXT2), x.CIPHERTEXT]],
]) {
  test(name, { skip: !directory && "PAILLIER_VECTORS is not set" }, () => {
    const cases = readFileSync(`${directory}/milagro/${name}.txt`, "utf8")
      .split("TEST = ")
      .slice(1);
    assert.equal(cases.length, count);
    for (const text of cases) {
      const lines = [...text.matchAll(/^(\w+) = ([0-9a-f]+)/gim)];
      const numbers = lines.map(([, field, digits]) => [field, BigInt(`0x${digits}`)]);
      assert.equal(...foundAndExpected(Object.fromEntries(numbers)));
    }
  });
}
