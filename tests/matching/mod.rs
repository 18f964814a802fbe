//! Matching and the Medicaid register.
