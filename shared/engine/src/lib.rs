//! The parse, validate, translate and acknowledge jobs.
