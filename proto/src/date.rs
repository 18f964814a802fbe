//! Calendar logic of [`Date`], whose month and day may be unknown.

use std::fmt;

use crate::v1::Date;

impl Date {
    /// A date; give zero for an unknown month or day.
    pub const fn new(year: u32, month: u32, day: u32) -> Self {
        Self { year, month, day }
    }

    /// Whether the known parts are on the calendar.
    pub const fn is_valid(&self) -> bool {
        let leap = self.year.is_multiple_of(4) && (!self.year.is_multiple_of(100) || self.year.is_multiple_of(400));
        let days = match self.month {
            0 => 0,
            2 if leap => 29,
            2 => 28,
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        self.year >= 1 && self.year <= 9999 && self.month <= 12 && self.day <= days
    }

    /// Whether the day is known.
    pub const fn is_exact(&self) -> bool {
        self.day != 0
    }

    /// CCYYMMDD as a number, for comparing. Unknown parts sort first.
    pub const fn key(&self) -> u64 {
        self.year as u64 * 10_000 + self.month as u64 * 100 + self.day as u64
    }

    /// The same date without its day.
    pub const fn month_only(self) -> Self {
        Self { day: 0, ..self }
    }
}

/// ISO 8601, at the date's own precision: `2025`, `2025-05` or `2025-05-30`.
impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}", self.year)?;
        for part in [self.month, self.day].into_iter().take_while(|&part| part != 0) {
            write!(f, "-{part:02}")?;
        }
        Ok(())
    }
}
