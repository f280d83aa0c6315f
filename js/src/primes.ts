import { hex, size, type Integer } from "./arguments.js";
import { engine } from "./engine.js";

export interface PrimeOptions {
  /** Whether (p - 1)/2 must be prime too. */
  safe?: boolean;
}

/** @internal Work that yields every few milliseconds. */
export type Steps<Result> = Generator<undefined, Result, undefined>;

/** How long a search keeps the thread before others get their turn. */
const TURN_MILLISECONDS = 8;

/** @internal */
export function atOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** @internal A worker would not do: a page's policy can forbid one, and a service worker has none. */
export async function inTurns<Result>(steps: Steps<Result>): Promise<Result> {
  let end = performance.now() + TURN_MILLISECONDS;
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() > end) {
      await new Promise<void>(nextTurn);
      end = performance.now() + TURN_MILLISECONDS;
    }
  }
}

/** Browsers slow a timer down, in a hidden tab to once a second, but not a message. */
function nextTurn(resume: () => void): void {
  if (typeof MessageChannel === "undefined") {
    setTimeout(resume);
    return;
  }
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    resume();
  };
  port2.postMessage(null);
}

/** @internal */
export function* search(bits: number, options: PrimeOptions = {}): Steps<bigint> {
  const safe: unknown = typeof options === "object" ? (options.safe ?? false) : undefined;
  if (typeof safe !== "boolean") throw new TypeError("the options must be like { safe: true }");
  const native = new (engine().Search)(size(bits, "the prime's size"), safe);
  try {
    for (;;) {
      const prime = native.step();
      if (prime !== undefined) return BigInt(prime);
      yield;
    }
  } finally {
    native.free();
  }
}

/** A random prime of exactly `bits`, from 8 to 4096. Other work runs while it searches. */
export function generatePrime(bits: number, options?: PrimeOptions): Promise<bigint> {
  return inTurns(search(bits, options));
}

/** As {@link generatePrime}, but it keeps the thread until it is done. */
export function generatePrimeSync(bits: number, options?: PrimeOptions): bigint {
  return atOnce(search(bits, options));
}

/** Whether a number of up to 4096 bits is prime. A composite passes with a chance of under 2^-128. */
export function isPrime(number: Integer): boolean {
  return engine().is_prime(hex(number, "the number"));
}
