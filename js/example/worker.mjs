import { encrypt } from "./encrypt.mjs";

self.onmessage = ({ data }) => {
  try {
    self.postMessage(encrypt(data));
  } catch (error) {
    self.postMessage({ error: error.message });
  }
};
