//! Sessions in temporary directories, and the means to disturb them.

mod forwarder;
mod group;
mod http;
mod process;
mod relay;
mod script;
mod world;

pub(crate) use forwarder::Forwarder;
pub(crate) use group::SURVEY;
pub(crate) use http::{Link, Message};
pub(crate) use process::{PATIENCE, Process, wait_until};
pub(crate) use relay::Relay;
pub(crate) use script::Script;
pub(crate) use world::{World, files_under};
