import type { Public } from "../build/native.js";
import { hex, inBatches, integer, json, type Integer } from "./arguments.js";
import { engine } from "./engine.js";
import { Held } from "./held.js";

/** By n and g, so that equal keys share their checks and their table. */
const held = new Held<string, Public>();

function native(key: PublicKey): Public {
  const [n, g] = [hex(key.n, "n"), hex(key.g, "g")];
  return held.get(`${n} ${g}`, () => new (engine().Public)(n, g));
}

/** @internal */
export function checkKeySize(bits: number): void {
  engine().check_key_size(bits);
}

/** Encrypts, and computes on ciphertexts. Plaintexts count modulo n, and ciphertexts modulo n². */
export class PublicKey {
  readonly n: bigint;
  readonly _n2: bigint;
  readonly g: bigint;

  /** A modulus that is prime or has a small factor is refused at its first use. */
  constructor(n: bigint, g: bigint) {
    this.n = integer(n, "n");
    this._n2 = this.n ** 2n;
    this.g = integer(g, "g");
    checkKeySize(this.n > 0n ? this.bitLength : 0);
  }

  /** From the JSON of Python, the command or python-paillier. It needs at least 2047 bits. */
  static fromJson(text: string): PublicKey {
    const n = BigInt(engine().modulus_from_json(json(text)));
    return new PublicKey(n, n + 1n);
  }

  /** The length of n. */
  get bitLength(): number {
    return this.n.toString(2).length;
  }

  /** With fresh noise, or else with `r`, which must be secret, uniform below n and used once. */
  encrypt(m: Integer, r?: Integer): bigint {
    const [key, value] = [native(this), hex(m, "the plaintext")];
    return BigInt(r === undefined ? key.encrypt(value) : key.encrypt_with(value, hex(r, "r")));
  }

  /** What {@link encrypt} gives for each value, and several times as fast for thousands. */
  encryptMany(values: Iterable<Integer>): bigint[] {
    return inBatches(values, (part, first) => native(this).encrypt_many(part, first));
  }

  /** A ciphertext of the sum. It has no fresh noise. */
  addition(...ciphertexts: bigint[]): bigint {
    // Ciphertexts are public, and one product is over before they could reach the module.
    return ciphertexts.reduce((sum, c) => (sum * integer(c, "a ciphertext")) % this._n2, 1n);
  }

  /** A ciphertext of the sum. Call {@link rerandomize} before you send it, or it shows the terms. */
  plaintextAddition(ciphertext: bigint, ...plaintexts: Integer[]): bigint {
    const add = (c: bigint, m: Integer): bigint =>
      BigInt(native(this).add_plain(c.toString(16), hex(m, "a plaintext")));
    return plaintexts.reduce<bigint>(add, integer(ciphertext, "the ciphertext"));
  }

  /** A ciphertext of the product. Call {@link rerandomize} before you send it, or it shows `k`. */
  multiply(c: bigint, k: Integer): bigint {
    return BigInt(native(this).multiply(hex(c, "the ciphertext"), hex(k, "the factor")));
  }

  /** A ciphertext of the same value, which shows nothing about how `c` was computed. */
  rerandomize(c: bigint): bigint {
    return BigInt(native(this).rerandomize(hex(c, "the ciphertext")));
  }

  /** For Python, the command and python-paillier. It needs g = n + 1. */
  toJson(): string {
    return native(this).json();
  }
}
