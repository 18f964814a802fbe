//! What every end-to-end test needs.
#![allow(dead_code, reason = "the tests are yet to call this")]

mod sandbox;

#[allow(unused_imports, reason = "the tests are yet to call this")]
pub use sandbox::{Run, Sandbox};
