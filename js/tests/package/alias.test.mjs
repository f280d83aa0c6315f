// A program for paillier-bigint runs on the tarball, with only an alias in package.json.

import assert from "node:assert/strict";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { build, createServer, preview } from "vite";
import { directory, install, root, run, tarball, withPage, write } from "./support.mjs";

const EXPECTED = "42 77 2048";
const program = readFileSync(new URL("program.js", import.meta.url), "utf8");
const asModule = `import * as paillierBigint from "paillier-bigint";\n${program}`;
install({ "paillier-bigint": `file:${tarball}` });
write("main.mjs", asModule);

test("the program gives that result on paillier-bigint itself", () => {
  const file = join(root, "js/build/original.mjs");
  writeFileSync(file, asModule);
  assert.equal(run("node", [file]).trim(), EXPECTED);
});

test("the tarball has under 400 kB, no dependency, and no path of the machine that built it", () => {
  assert.ok(statSync(tarball).size < 400_000);
  const installed = join(directory, "node_modules/paillier-bigint");
  assert.equal(JSON.parse(readFileSync(join(installed, "package.json"))).dependencies, undefined);
  const modules = readFileSync(join(installed, "dist/modules.js"), "utf8");
  for (const path of [root, "/.cargo/"])
    assert.ok(!modules.includes(Buffer.from(path).toString("hex")));
});

test("as a module, and as CommonJS", () => {
  write("main.cjs", `const paillierBigint = require("paillier-bigint");\n${program}`);
  for (const file of ["main.mjs", "main.cjs"]) {
    assert.equal(run("node", ["--no-experimental-require-module", file]).trim(), EXPECTED);
  }
});

test("with types", () => {
  const typed = `import { generateRandomKeys, PublicKey, type KeyPair } from "paillier-bigint";
    export const pair: Promise<KeyPair> = generateRandomKeys(2048, true);
    export const c: bigint = new PublicKey(1n, 2n).multiply(3n, 4);
    // @ts-expect-error
    new PublicKey("1", 2n);`;
  write("typed.mts", typed);
  write("typed.cts", typed);
  const flags =
    "--strict --noEmit --module node16 --target es2020 --lib es2020 typed.mts typed.cts";
  assert.equal(run(join(root, "js/node_modules/.bin/tsc"), flags.split(" ")), "");
});

test("through Vite, in development and built", async () => {
  write("index.html", '<script type="module" src="/main.mjs"></script>');
  const address = { host: "127.0.0.1", port: 0 };
  const settings = () => ({
    root: directory,
    logLevel: "error",
    server: address,
    preview: address,
  });
  await build(settings());
  for (const start of [
    async () => (await createServer(settings())).listen(),
    () => preview(settings()),
  ]) {
    const server = await start();
    await withPage("chrome", async (page) => {
      await page.goto(server.resolvedUrls.local[0]);
      await page.waitForFunction(() => document.title);
      assert.equal(await page.title(), EXPECTED);
    }).finally(() => server.close());
  }
});
