//! Commands on files.
