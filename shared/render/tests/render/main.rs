//! Reports and printed transcripts, through the public API.

mod reports;
mod samples;
mod transcripts;
