import { size } from "./arguments.js";
import { atOnce, inTurns, search, type Steps } from "./primes.js";
import { PrivateKey } from "./private-key.js";
import { checkKeySize, type PublicKey } from "./public-key.js";

export interface KeyPair {
  publicKey: PublicKey;
  privateKey: PrivateKey;
}

function* keyPair(bits: number): Steps<KeyPair> {
  checkKeySize(size(bits, "the key's size"));
  // The two top bits of each are set, so their product has all the bits.
  const p = yield* search(Math.ceil(bits / 2));
  const q = yield* search(Math.floor(bits / 2));
  const privateKey = PrivateKey.fromPrimes(p, q);
  return { publicKey: privateKey.publicKey, privateKey };
}

/**
 * A new key, whose n has exactly `bitlength` bits. Other work runs while it searches.
 *
 * g is always n + 1, so paillier-bigint's `simpleVariant` changes nothing.
 */
export const generateRandomKeys: (
  bitlength?: number,
  simpleVariant?: boolean,
) => Promise<KeyPair> = (bitlength = 3072) => inTurns(keyPair(bitlength));

/** As {@link generateRandomKeys}, but it keeps the thread until it is done. */
export const generateRandomKeysSync: (bitlength?: number, simpleVariant?: boolean) => KeyPair = (
  bitlength = 3072,
) => atOnce(keyPair(bitlength));
