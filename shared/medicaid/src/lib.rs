//! medicaid.
