//! A spec file's text, and errors that point into it.

use std::ops::Range;

use serde::de::DeserializeOwned;

/// The text of one spec file.
#[derive(Debug, Clone, Copy)]
pub struct Source<'a> {
    /// Its path, for messages.
    pub path: &'a str,
    /// Its TOML.
    pub text: &'a str,
}

/// A fault in a spec file.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{path}:{line}: {cause}")]
pub struct SpecError {
    /// The file.
    pub path: String,
    /// The line, from 1.
    pub line: usize,
    /// What is wrong.
    pub cause: String,
}

impl Source<'_> {
    /// Reads the TOML.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, SpecError> {
        toml::from_str(self.text).map_err(|error| self.error(error.span().unwrap_or(0..0), error.message()))
    }

    /// An error at the bytes `span`.
    pub fn error(&self, span: Range<usize>, cause: impl Into<String>) -> SpecError {
        let line = self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1;
        SpecError { path: self.path.into(), line, cause: cause.into() }
    }
}
