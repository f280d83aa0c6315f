// Keys and ciphertexts go to and from Python and the command, and the manual's blocks run.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PrivateKey, PublicKey, generateRandomKeysSync } from "../../dist/index.mjs";
import { directory, install, paillier, python, root, run, tarball, write } from "./support.mjs";

const read = (name) => readFileSync(join(directory, name), "utf8");
const load = "import paillier_engine as pe; key = pe.SecretKey.from_json(open('KEY').read())";

const makers = {
  javascript(name) {
    const { publicKey, privateKey } = generateRandomKeysSync(2048);
    write(name, privateKey.toJson());
    write(`${name}.pub`, publicKey.toJson());
  },
  command: (name) => paillier(`keygen ${name}`),
  python: (name) =>
    python(`import paillier_engine as pe; key = pe.SecretKey.generate(2048, subgroup=True)
open('${name}', 'w').write(key.to_json()); open('${name}.pub', 'w').write(key.public_key.to_json())`),
};

for (const [name, make] of Object.entries(makers)) {
  test(`under a key that ${name} made`, () => {
    make(name);
    const [key, secret] = [
      PublicKey.fromJson(read(`${name}.pub`)),
      PrivateKey.fromJson(read(name)),
    ];
    const ours = key.encryptMany([12, -5]);
    const inPython = (code) => python(`${load.replace("KEY", name)}\n${code}`).trim();
    const array = `pe.EncryptedArray.from_integers(key.public_key, [${ours}], decimals=0)`;
    assert.equal(inPython(`print(key.decrypt(${array}).tolist())`), "[12, -5]");
    assert.equal(
      paillier(`decrypt ${name}`, ours.map((c) => `{"v":"${c}","e":0}\n`).join("")),
      "12\n-5\n",
    );

    const ofPython = inPython("print(*key.public_key.encrypt([12, -5]).to_integers())").split(" ");
    const lines = paillier(`encrypt ${name}.pub`, "12\n-5\n").trim().split("\n").slice(1);
    for (const theirs of [ofPython, lines.map((line) => JSON.parse(line).v)]) {
      assert.deepEqual(secret.decryptMany(theirs.map(BigInt)), [12n, key.n - 5n]);
    }
  });
}

test("a key of a higher degree is refused", () => {
  paillier("keygen long --bits 2048 --degree 2");
  assert.throws(() => PublicKey.fromJson(read("long.pub")), /degree 1/);
  assert.throws(() => PrivateKey.fromJson(read("long")), /degree 1/);
});

test("the manual's blocks print what their comments say", () => {
  install({ "paillier-engine": `file:${tarball}` });
  const blocks = (...page) =>
    run("python3", [join(root, "ci/blocks.py"), "js/tests/package/others.test.mjs", ...page]);
  for (const page of blocks().trim().split("\n")) {
    const code = blocks(page, "js");
    write("page.mjs", code);
    const said = [...code.matchAll(/console\.log\(.*; \/\/ (.*\n)/g)].map(([, line]) => line);
    assert.ok(said.length > 0, page);
    assert.equal(run("node", ["page.mjs"]), said.join(""), page);
  }
});
