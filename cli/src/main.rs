//! The `paillier` command.

fn main() {}
