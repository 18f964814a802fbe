//! Compiled rules and the findings they give.
