// The example page, in both browsers.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { preview } from "vite";
import { directory, paillier, root, withPage } from "./support.mjs";

// It serves js/ as it is, with no bundler.
const server = await preview({
  root,
  build: { outDir: "js" },
  preview: { host: "127.0.0.1", port: 0 },
  logLevel: "error",
});
after(() => server.close());
paillier("keygen key --bits 2048");

/** Gives what the page then says, and the gaps between its timers meanwhile. */
async function click(id, fields) {
  for (const [name, value] of Object.entries(fields)) {
    document.getElementById(name)[name === "worker" ? "checked" : "value"] = value;
  }
  const button = document.getElementById(id);
  const gaps = [];
  let last = performance.now();
  button.click();
  while (button.disabled) {
    await new Promise((resume) => setTimeout(resume));
    gaps.push(-last + (last = performance.now()));
  }
  const text = (name) => document.getElementById(name).textContent;
  return {
    gaps,
    error: text("error"),
    report: text("report"),
    file: document.getElementById("ciphertexts").value,
  };
}

for (const browser of ["chrome", "firefox"]) {
  test(browser, (context) =>
    withPage(browser, async (page) => {
      await page.goto(`${server.resolvedUrls.local[0]}example/index.html`);
      const key = readFileSync(join(directory, "key.pub"), "utf8");
      for (const worker of [false, true]) {
        const { report, file } = await page.evaluate(click, "encrypt", {
          key,
          worker,
          values: "7\n-30\n",
        });
        assert.match(report, /2048-bit key takes [\d.]+ ms with the (relaxed-simd|simd128) build/);
        assert.equal(paillier("decrypt key", file), "7\n-30\n");
        context.diagnostic(report);
        assert.match((await page.evaluate(click, "encrypt", { values: "7\n1,5" })).error, /line 2/);
      }
      const { gaps, report } = await page.evaluate(click, "generate", {});
      assert.match(report, /thrown away/);
      assert.ok(gaps.length > 3, "timers run while a key is made");
      context.diagnostic(
        `timers waited for at most ${Math.max(...gaps).toFixed(0)} ms while a key was made`,
      );
      assert.match((await page.evaluate(click, "encrypt", { values: "1" })).report, /3072-bit/);
    }),
  );
}
