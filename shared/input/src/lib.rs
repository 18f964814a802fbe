//! The one input layer: encodings, byte-order marks, accents and dates.
