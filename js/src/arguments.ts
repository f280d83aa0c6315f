// Checking what callers give. No message quotes a value, since it may be a secret.

/** An integer. A `number` must be whole. */
export type Integer = bigint | number;

const MAX_BITS = 65536;
const ABOVE = 1n << BigInt(MAX_BITS);
const BELOW = -ABOVE;

/** So many values are in the module at once. It is enough to make a key build its table first. */
const BATCH = 2048;

export function integer(value: unknown, name: string): bigint {
  if (typeof value === "number") {
    if (!Number.isInteger(value)) throw new RangeError(`${name} must be a whole number`);
    return BigInt(value);
  }
  if (typeof value !== "bigint") {
    throw new TypeError(`${name} must be a bigint, but its type is ${typeof value}`);
  }
  if (value >= ABOVE || value <= BELOW) {
    throw new RangeError(`${name} can have at most ${String(MAX_BITS)} bits`);
  }
  return value;
}

export function hex(value: unknown, name: string): string {
  return integer(value, name).toString(16);
}

export function size(bits: unknown, name: string): number {
  if (typeof bits !== "number") throw new TypeError(`${name} must be a number`);
  // The module would take any other modulo 2^32.
  if (bits >>> 0 !== bits) throw new RangeError(`${name} is not a possible number of bits`);
  return bits;
}

export function json(text: unknown): string {
  if (typeof text !== "string") throw new TypeError("give the key's JSON as a string");
  if (text.length > 1 << 20) throw new RangeError("this text is too long for a key");
  return text;
}

/** Checks every value, and then gives `work` a part at a time, with the index of its first. */
export function inBatches(
  values: Iterable<Integer>,
  work: (part: string[], first: number) => string[],
): bigint[] {
  if (!(Symbol.iterator in Object(values))) throw new TypeError("give an array of bigints");
  const all = Array.from(values, (value, at) => integer(value, `the value at index ${String(at)}`));
  const results: bigint[] = [];
  for (let first = 0; first < all.length; first += BATCH) {
    const part = all.slice(first, first + BATCH).map((value) => value.toString(16));
    results.push(...work(part, first).map(BigInt));
  }
  return results;
}
