//! Each format to and from the typed model, with the loss report.
