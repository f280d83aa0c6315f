//! The protocol as its users drive it: through the public API, on encoded messages.

mod attempts;
mod checked;
mod messages;
mod non_units;
mod observer;
mod order;
mod refusals;
mod results;
mod secrecy;
mod subgroup;
mod support;
