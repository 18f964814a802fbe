//! Small tests and changes on text that every format needs.

use std::borrow::Cow;

use unicode_normalization::char::is_combining_mark;

/// The nearest ASCII spelling: `MUÑOZ` becomes `MUNOZ`, and `Łukasz` becomes `Lukasz`.
pub fn fold(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let mut folded = String::with_capacity(text.len());
    for c in text.chars().filter(|&c| !is_combining_mark(c)) {
        match deunicode::deunicode_char(c) {
            _ if c.is_ascii() => folded.push(c),
            Some(spelling) => folded.push_str(spelling),
            None => folded.push('?'),
        }
    }
    folded.into()
}

/// At most the first `length` characters.
#[inline]
pub fn truncate(text: &str, length: usize) -> &str {
    if text.len() <= length {
        return text;
    }
    text.char_indices().nth(length).map_or(text, |(at, _)| &text[..at])
}

/// Whether `text` is one or more digits.
#[inline]
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` is digits, with at most a leading minus and one decimal point.
#[inline]
pub fn is_decimal(text: &str) -> bool {
    let (mut digits, mut points) = (0, 0);
    for byte in text.strip_prefix('-').unwrap_or(text).bytes() {
        match byte {
            b'0'..=b'9' => digits += 1,
            b'.' => points += 1,
            _ => return false,
        }
    }
    digits > 0 && points <= 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accents_fold_whether_composed_or_not() {
        assert_eq!(fold("ZOË NGUYỄN Łukasz"), "ZOE NGUYEN Lukasz");
        assert_eq!(fold("ZOE\u{308}"), "ZOE");
    }

    #[test]
    fn truncation_counts_characters() {
        assert_eq!(truncate("MUÑOZ", 3), "MUÑ");
        assert_eq!(truncate("MUÑOZ", 5), "MUÑOZ");
    }

    #[test]
    fn decimals() {
        assert!(["3", "-3.5", ".5", "4."].into_iter().all(is_decimal));
        assert!(!["", "-", ".", "1.2.3", "+1", "1e3", "1 "].into_iter().any(is_decimal));
    }
}
