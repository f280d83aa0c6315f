import { generateRandomKeys } from "../dist/index.mjs";
import { encrypt } from "./encrypt.mjs";

const element = (id) => document.getElementById(id);

function encryptInWorker(job) {
  const worker = new Worker(new URL("worker.mjs", import.meta.url), { type: "module" });
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => (data.error ? reject(new Error(data.error)) : resolve(data));
    worker.onerror = () => reject(new Error("the worker did not start"));
    worker.postMessage(job);
  }).finally(() => worker.terminate());
}

function onClick(id, work) {
  element(id).onclick = async () => {
    element("error").textContent =
      element("report").textContent =
      element("ciphertexts").value =
        "";
    element(id).disabled = true;
    try {
      element("report").textContent = await work();
    } catch (error) {
      element("error").textContent = error.message;
    }
    element(id).disabled = false;
  };
}

onClick("generate", async () => {
  element("key").value = (await generateRandomKeys()).publicKey.toJson();
  return "The secret half of this key was thrown away.";
});

onClick("encrypt", async () => {
  const job = { keyText: element("key").value, valuesText: element("values").value };
  const { file, report } = element("worker").checked ? await encryptInWorker(job) : encrypt(job);
  element("ciphertexts").value = file;
  return report;
});
