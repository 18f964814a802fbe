//! The operate commands.

use crate::{Outcome, backend::Settings};

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _settings: &Settings) -> Outcome {
        match self {}
    }
}
