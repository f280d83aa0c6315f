// Cargo's runner for wasm32-unknown-unknown: node run-rust-test.mjs BINDGEN MODULE
//
// That target prints nothing. A failed test traps, and the stack names it.

import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [bindgen, module] = process.argv.slice(2);
const directory = `${module}.glue`;
execFileSync(bindgen, [module, directory], { env: { KEEP_NAMES: "1" } });
copyFileSync(`${directory}/native.js`, `${directory}/native.mjs`);
const { initSync } = await import(pathToFileURL(`${directory}/native.mjs`));
Error.stackTraceLimit = 40;
initSync({ module: readFileSync(`${directory}/native_bg.wasm`) });
