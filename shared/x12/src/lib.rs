//! ANSI X12: scanner, envelopes, set schemas, writer and acknowledgments.
