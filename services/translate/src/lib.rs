//! The translate service.
