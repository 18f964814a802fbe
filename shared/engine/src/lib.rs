//! The parse, validate, translate and acknowledge jobs.

use std::path::Path;

use edrelay_job::{Context, Error, Job, Limits};
use edrelay_proto::v1::{AcknowledgeOptions, Format, ParseOptions, TranslateOptions, ValidateOptions};

/// The compiled formats, and the maker of jobs.
#[derive(Clone)]
pub struct Engine;

fn unbuilt<T>() -> Result<T, Error> {
    Err(Error::Failed("no format is built in".into()))
}

impl Engine {
    /// Compiles the embedded specs, and those in `specs`.
    pub fn new(_specs: Option<&Path>, _limits: Limits) -> Result<Self, Error> {
        Ok(Self)
    }

    /// Starts a parse.
    pub fn parse(&self, _options: ParseOptions) -> Result<Box<dyn Job>, Error> {
        unbuilt()
    }

    /// Starts a check.
    pub fn validate(&self, _options: ValidateOptions, _context: &Context) -> Result<Box<dyn Job>, Error> {
        unbuilt()
    }

    /// Starts a translation.
    pub fn translate(&self, _options: TranslateOptions, _context: &Context) -> Result<Box<dyn Job>, Error> {
        unbuilt()
    }

    /// Starts an acknowledgment.
    pub fn acknowledge(&self, _options: AcknowledgeOptions, _context: &Context) -> Result<Box<dyn Job>, Error> {
        unbuilt()
    }

    /// Every format, without its fields and rules.
    pub fn formats(&self) -> Vec<Format> {
        Vec::new()
    }

    /// One format in full.
    pub fn format(&self, _name: &str) -> Result<Format, Error> {
        unbuilt()
    }
}
