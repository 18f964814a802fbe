//! Valid files of invented students.
