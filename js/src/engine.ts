// Loading the WebAssembly module, at first use.

import * as native from "../build/native.js";
import "./modules.js";

/** In hexadecimal, which compresses best. */
interface Builds {
  relaxed: string;
  /** Its own bytes, and ranges of the other build. */
  plain: (string | [start: number, end: number])[];
}

declare const BUILDS: string;
/** A global lets one file be both a module and CommonJS, so the builds are shipped once. */
const builds = (globalThis as Record<symbol, unknown>)[Symbol.for(BUILDS)] as Builds;

export type Kernel = "relaxed-simd" | "simd128";

let loaded: Kernel | undefined;

function decode(hex: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(hex.length / 2);
  for (let at = 0; at < bytes.length; at++) {
    const high = hex.charCodeAt(2 * at);
    const low = hex.charCodeAt(2 * at + 1);
    // Only the codes of a to f have bit 6, and they end in 1 to 6.
    bytes[at] = 16 * ((high & 15) + 9 * (high >> 6)) + (low & 15) + 9 * (low >> 6);
  }
  return bytes;
}

function plainBuild(relaxed: Uint8Array): Uint8Array<ArrayBuffer> {
  const pieces = builds.plain.map((piece) =>
    typeof piece === "string" ? decode(piece) : relaxed.subarray(...piece),
  );
  const bytes = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    bytes.set(piece, at);
    at += piece.length;
  }
  return bytes;
}

/** The build that runs here. `relaxed-simd` needs a newer host, and is faster on most. */
export function kernel(): Kernel {
  if (loaded === undefined) {
    const relaxed = decode(builds.relaxed);
    const isRelaxed = WebAssembly.validate(relaxed);
    native.initSync({ module: isRelaxed ? relaxed : plainBuild(relaxed) });
    loaded = isRelaxed ? "relaxed-simd" : "simd128";
  }
  return loaded;
}

/** @internal */
export function engine(): typeof native {
  kernel();
  return native;
}
