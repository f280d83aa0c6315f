export type { Integer } from "./arguments.js";
export { kernel, type Kernel } from "./engine.js";
export { generateRandomKeys, generateRandomKeysSync, type KeyPair } from "./generate.js";
export { modPow } from "./power.js";
export { generatePrime, generatePrimeSync, isPrime, type PrimeOptions } from "./primes.js";
export { PrivateKey } from "./private-key.js";
export { PublicKey } from "./public-key.js";
