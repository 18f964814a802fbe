//! The `edrelay` binary: arguments, progress and printing.

mod backend;
mod matching;
mod operate;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Parse, validate and translate student records.
#[derive(Parser)]
#[command(name = "edrelay", version)]
struct Cli {
    #[command(flatten)]
    settings: backend::Settings,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Matching(matching::Command),
    #[command(flatten)]
    Operate(operate::Command),
}

/// How a command ended. An error is printed, and exits with 2.
type Outcome = Result<ExitCode, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> ExitCode {
    let Cli { settings, command } = Cli::parse();
    let outcome = match command {
        Command::Matching(command) => command.run(&settings),
        Command::Operate(command) => command.run(&settings),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}
