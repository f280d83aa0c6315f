//! The engine for `js/src`. Numbers cross as hexadecimal text, which `BigInt` converts in linear time.

pub mod keys;
pub mod numbers;
pub mod text;

use std::alloc::System;

use zeroizing_alloc::ZeroAlloc;

/// Also wipes the text of secrets, which the generated glue allocates and frees.
#[global_allocator]
static ALLOCATOR: ZeroAlloc<System> = ZeroAlloc(System);
