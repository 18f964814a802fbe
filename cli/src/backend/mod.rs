//! Where a command's work runs: in this process, or on a gateway.

/// The settings that every command shares.
#[derive(clap::Args)]
pub struct Settings {}
