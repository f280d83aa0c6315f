import { hex, integer, type Integer } from "./arguments.js";
import { engine } from "./engine.js";

/**
 * `base` to the power `exponent` modulo `modulus`, from 0 up. A negative exponent needs a base with
 * an inverse. It is fast for an odd modulus of up to 4096 bits, and for the square of one.
 */
export function modPow(base: Integer, exponent: Integer, modulus: Integer): bigint {
  if (integer(modulus, "the modulus") <= 0n) throw new RangeError("the modulus must be positive");
  const numbers = [hex(base, "the base"), hex(exponent, "the exponent")] as const;
  return BigInt(engine().power(...numbers, hex(modulus, "the modulus")));
}
