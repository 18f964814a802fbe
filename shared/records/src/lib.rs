//! Fixed-width records, read, checked and written by a spec.
