//! The catalog of formats: embedded specs, overrides and detection.
