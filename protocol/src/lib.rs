//! The SHUFFLE protocol.
