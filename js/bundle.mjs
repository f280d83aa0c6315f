// Makes dist/ from src/ and from the two builds in build/. ci/package-js runs it.

import { createHash } from "node:crypto";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const [plain, relaxed] = ["plain", "relaxed"].map((name) => ({
  glue: readFileSync(`build/${name}/native.js`, "utf8"),
  module: readFileSync(`build/${name}/native_bg.wasm`, "hex"),
}));
if (plain.glue !== relaxed.glue) throw new Error("the two builds need different glue");
for (const file of ["native.js", "native.d.ts"]) {
  copyFileSync(`build/plain/${file}`, `build/${file}`);
}

/**
 * `target` as pieces: a range of bytes in `source`, or else its own digits. The builds differ only
 * in their kernels. The libraries for deltas that we tried take longer to apply one than loading may.
 */
function pieces(source, target) {
  const BLOCK = 64;
  const places = new Map();
  for (let at = 0; at < source.length; at += BLOCK) places.set(source.slice(at, at + BLOCK), at);
  const found = [];
  let done = 0;
  for (let at = 0; at < target.length; at += 2) {
    const start = places.get(target.slice(at, at + BLOCK));
    if (start === undefined) continue;
    let length = 0;
    while (at + length < target.length && source[start + length] === target[at + length]) length++;
    length -= length % 2;
    found.push(target.slice(done, at), [start / 2, (start + length) / 2]);
    done = at + length;
    at = done - 2;
  }
  return [...found, target.slice(done)];
}

const builds = JSON.stringify({
  relaxed: relaxed.module,
  plain: pieces(relaxed.module, plain.module),
});
// Two versions of the package may share a page.
const name = JSON.stringify(`paillier-engine ${createHash("sha256").update(builds).digest("hex")}`);

for (const [format, outfile] of [
  ["esm", "dist/index.mjs"],
  ["cjs", "dist/index.cjs"],
]) {
  buildSync({
    entryPoints: ["src/index.ts"],
    bundle: true,
    target: "es2021",
    external: ["./modules.js"],
    define: { BUILDS: name },
    // It lists the names of CommonJS for the `import` of Node.
    platform: format === "cjs" ? "node" : "neutral",
    format,
    outfile,
  });
}
writeFileSync("dist/modules.js", `globalThis[Symbol.for(${name})] = ${builds};\n`);
