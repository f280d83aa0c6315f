// A directory outside the checkout, the command, and browsers. ci/js sets the environment.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { fileURLToPath } from "node:url";
import puppeteer from "puppeteer-core";

export const root = fileURLToPath(new URL("../../..", import.meta.url));
export const tarball = join(root, "target/npm", readdirSync(join(root, "target/npm"))[0]);

export const directory = mkdtempSync(join(tmpdir(), "paillier-js-"));
after(() => rmSync(directory, { recursive: true }));

export const write = (name, text) => writeFileSync(join(directory, name), text);
export const run = (program, words, input) =>
  execFileSync(program, words, { cwd: directory, encoding: "utf8", input, stdio: "pipe" });
export const paillier = (line, input) => run(process.env.PAILLIER, line.split(" "), input);
export const python = (code) => run(process.env.PYTHON, ["-c", code]);

export function install(dependencies) {
  write("package.json", JSON.stringify({ private: true, dependencies }));
  run("npm", ["install", "--offline", "--no-audit", "--no-fund"]);
}

const BROWSERS = {
  chrome: {
    executablePath: process.env.CHROMIUM,
    args: ["--disable-component-update", ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])],
  },
  firefox: { executablePath: process.env.FIREFOX },
};

export async function withPage(browser, work) {
  const running = await puppeteer.launch({ browser, ...BROWSERS[browser] });
  try {
    await work(await running.newPage());
  } finally {
    await running.close();
  }
}
