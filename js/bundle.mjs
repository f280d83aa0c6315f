// Makes dist/ from src/ and from the two builds in build/. ci/package-js runs it.

import { createHash } from "node:crypto";
import { appendFileSync, copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { createDelta } from "fossil-delta";

const [plain, relaxed] = ["plain", "relaxed"].map((name) => ({
  glue: readFileSync(`build/${name}/native.js`, "utf8"),
  module: new Uint8Array(readFileSync(`build/${name}/native_bg.wasm`)),
}));
if (plain.glue !== relaxed.glue) throw new Error("the two builds need different glue");
for (const file of ["native.js", "native.d.ts"]) {
  copyFileSync(`build/plain/${file}`, `build/${file}`);
}

const hex = (bytes) => Buffer.from(bytes).toString("hex");
const builds = JSON.stringify({
  relaxed: hex(relaxed.module),
  toPlain: hex(createDelta(relaxed.module, plain.module)),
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
    format,
    outfile,
  });
}
writeFileSync("dist/modules.js", `globalThis[Symbol.for(${name})] = ${builds};\n`);

const licence = readFileSync("node_modules/fossil-delta/LICENSE", "utf8");
const rule = "=".repeat(80);
appendFileSync(
  "LICENSE-THIRD-PARTY",
  `\n${rule}\nfossil-delta, in the JavaScript\n${rule}\n${licence}`,
);
