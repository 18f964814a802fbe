//! What every service shares.

pub mod client;
pub mod status;
pub mod wire;
