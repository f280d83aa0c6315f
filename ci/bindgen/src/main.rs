//! `paillier-bindgen MODULE DIRECTORY` writes `native_bg.wasm`, and its glue `native.js`.

use anyhow::{Result, bail};
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<()> {
    let [module, directory] = &Vec::from_iter(std::env::args_os().skip(1))[..] else {
        bail!("give a WebAssembly module and a directory");
    };
    Bindgen::new()
        .input_path(module)
        .out_name("native")
        .web(true)?
        .typescript(true)
        .omit_default_module_path(true)
        .remove_name_section(std::env::var_os("KEEP_NAMES").is_none())
        .remove_producers_section(true)
        .generate(directory)
}
