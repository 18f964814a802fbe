//! Birth dates as eight digits, which need not be on the calendar.

use std::sync::LazyLock;

use edrelay_proto::v1::Date;
use edrelay_tabular::{DateColumn, DateOrder, DateValue};

/// The latest year that two digits can stand for.
pub fn this_year() -> u16 {
    static YEAR: LazyLock<u16> = LazyLock::new(|| jiff::ZonedDateTime::now().year().unsigned_abs());
    *YEAR
}

/// YYYYMMDD, four bits to a digit. Zero is no date, and a month and day of zero are unknown.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Birth(pub u32);

impl Birth {
    /// Reads any usual spelling, month first where that is open. Of anything else, the digits are kept.
    pub fn parse(text: &str) -> Self {
        let digits = || text.bytes().filter(u8::is_ascii_digit);
        let plain = || Self(digits().chain([0; 8]).take(8).fold(0, |all, digit| all << 4 | u32::from(digit & 15)));
        let birth = match text.as_bytes() {
            [] => return Self(0),
            [_, _, _, _, b'-', _, _, b'-', _, _] if digits().count() == 8 => plain(),
            _ => {
                let reading = DateColumn::new("", None).with_latest_year(this_year()).read(text.into(), 0);
                match reading.resolve(DateOrder::MonthFirst) {
                    DateValue::Date(date) | DateValue::Impossible(date) => Self::of(date),
                    DateValue::Blank | DateValue::Unreadable => plain(),
                }
            }
        };
        if matches!(birth.year(), 0 | 0x9999) || birth.0 == 0x0001_0101 { Self(0) } else { birth }
    }

    fn of(date: Date) -> Self {
        Self((0..8).fold(0, |all, place| all | ((date.key() / 10_u64.pow(place) % 10) as u32) << (4 * place)))
    }

    pub fn is_known(self) -> bool {
        self.0 != 0
    }

    /// The year's four digits.
    pub fn year(self) -> u32 {
        self.0 >> 16
    }

    /// The same with day and month exchanged.
    pub fn swapped(self) -> Self {
        Self(self.0 & 0xffff_0000 | u32::from((self.0 as u16).swap_bytes()))
    }

    /// The bits of the parts that are known.
    pub fn known_bits(self) -> u32 {
        match self.0.to_be_bytes() {
            [_, _, 0, 0] => 0xffff_0000,
            [_, _, _, 0] => 0xffff_ff00,
            _ => !0,
        }
    }

    pub fn is_on_calendar(self) -> bool {
        let [century, year, month, day] = self.0.to_be_bytes().map(|pair| u32::from((pair >> 4) * 10 + (pair & 15)));
        Date::new(century * 100 + year, month, day).is_valid()
    }

    /// Whether it is too early for any student.
    pub fn is_adult(self) -> bool {
        self.is_known() && self.year() < 0x1990
    }
}
