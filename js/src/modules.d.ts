// bundle.mjs writes this file, which holds both builds of the WebAssembly module.
export {};
