//! The match service.
