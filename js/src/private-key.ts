import type { Secret } from "../build/native.js";
import { hex, inBatches, integer, json, type Integer } from "./arguments.js";
import { engine } from "./engine.js";
import { Held } from "./held.js";
import { PublicKey } from "./public-key.js";

// A key's name outlives it, so that its secrets in the module can be wiped when it is collected.
const names = new WeakMap<PrivateKey, symbol>();
const held = new Held<symbol, Secret>();
const dropped = new FinalizationRegistry<symbol>((name) => {
  held.release(name);
});

function native(key: PrivateKey, make = () => load(key)): Secret {
  let name = names.get(key);
  if (name === undefined) {
    names.set(key, (name = Symbol()));
    dropped.register(key, name);
  }
  return held.get(name, make);
}

function load({ n, publicKey, lambda, _p, _q }: PrivateKey): Secret {
  const [{ Secret }, modulus, g] = [engine(), hex(n, "n"), hex(publicKey.g, "g")];
  return _p === undefined || _q === undefined
    ? Secret.from_lambda(modulus, g, hex(lambda, "lambda"))
    : Secret.with_primes(modulus, g, hex(_p, "p"), hex(_q, "q"));
}

function around(secret: Secret): PrivateKey {
  type Numbers = [n: bigint, p: bigint, q: bigint, lambda: bigint, mu: bigint];
  const [n, p, q, lambda, mu] = secret.numbers().map(BigInt) as Numbers;
  const key = new PrivateKey(lambda, mu, new PublicKey(n, n + 1n), p, q);
  native(key, () => secret);
  return key;
}

/** Decrypts. */
export class PrivateKey {
  readonly lambda: bigint;
  readonly mu: bigint;
  readonly _p: bigint | undefined;
  readonly _q: bigint | undefined;
  readonly publicKey: PublicKey;

  /** Without `p` and `q`, it finds them from `lambda` at its first use. */
  constructor(lambda: bigint, mu: bigint, publicKey: PublicKey, p?: bigint, q?: bigint) {
    this.lambda = integer(lambda, "lambda");
    this.mu = integer(mu, "mu");
    this._p = p === undefined ? p : integer(p, "p");
    this._q = q === undefined ? q : integer(q, "q");
    if (typeof (Object(publicKey) as PublicKey).n !== "bigint") {
      throw new TypeError("the third argument must be a PublicKey");
    }
    this.publicKey = publicKey;
  }

  /** From the JSON of Python, the command or python-paillier. It needs at least 2047 bits. */
  static fromJson(text: string): PrivateKey {
    return around(engine().Secret.from_json(json(text)));
  }

  /** @internal */
  static fromPrimes(p: bigint, q: bigint): PrivateKey {
    return around(engine().Secret.from_primes(p.toString(16), q.toString(16)));
  }

  /** The length of n. */
  get bitLength(): number {
    return this.publicKey.bitLength;
  }

  get n(): bigint {
    return this.publicKey.n;
  }

  /** The plaintext, from 0 to n - 1. So -1 comes back as n - 1. */
  decrypt(c: bigint): bigint {
    return BigInt(native(this).decrypt(hex(c, "the ciphertext")));
  }

  /** What {@link decrypt} gives for each. */
  decryptMany(ciphertexts: Iterable<Integer>): bigint[] {
    return inBatches(ciphertexts, (part, first) => native(this).decrypt_many(part, first));
  }

  /** The r that `c` was encrypted with. It needs g = n + 1. */
  getRandomFactor(c: bigint): bigint {
    return BigInt(native(this).randomness(hex(c, "the ciphertext")));
  }

  /** For Python, the command and python-paillier. It holds the primes, and needs g = n + 1. */
  toJson(): string {
    return native(this).json();
  }
}

// Keeps the secrets out of Node's `console.log`.
Object.defineProperty(PrivateKey.prototype, Symbol.for("nodejs.util.inspect.custom"), {
  value(this: PrivateKey): string {
    return `PrivateKey { bitLength: ${String(this.bitLength)} }`;
  },
});
