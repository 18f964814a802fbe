//! A transaction set, split into segments and elements without copying.

use wide::u8x16;

use crate::Delimiters;

/// The text of a transaction set with the place of every element.
#[derive(Debug, Clone)]
pub struct Set<'a> {
    text: &'a str,
    /// The delimiters of the text.
    pub delimiters: Delimiters,
    /// Where each element ends; a segment's id counts as its element 0.
    ends: Vec<u32>,
    /// For each segment, the index in `ends` just past its last element.
    segments: Vec<u32>,
    /// Whether every value is printable ASCII, so that bytes are characters and none is forbidden.
    pub(crate) plain: bool,
}

/// One segment of a [`Set`].
#[derive(Debug, Clone, Copy)]
pub struct Segment<'a> {
    text: &'a str,
    start: u32,
    ends: &'a [u32],
}

impl<'a> Set<'a> {
    /// Splits `text`, sixteen bytes at a step. Text after the last terminator is left out.
    pub fn split(text: &'a str, delimiters: Delimiters) -> Self {
        let mut ends = Vec::with_capacity(text.len() / 3 + 16);
        let mut segments = Vec::with_capacity(text.len() / 16 + 1);
        let (element, terminator) = (u8x16::splat(delimiters.element), u8x16::splat(delimiters.segment));
        let mut odd = 0;
        let (blocks, tail) = text.as_bytes().as_chunks::<16>();
        let mut last = [b'A'; 16];
        last[..tail.len()].copy_from_slice(tail);
        for (index, block) in blocks.iter().chain([&last]).enumerate() {
            let bytes = u8x16::from_array(*block);
            let closes = bytes.simd_eq(terminator).to_bitmask();
            let mut found = bytes.simd_eq(element).to_bitmask() | closes;
            let printable = bytes.max(u8x16::splat(b' ')).min(u8x16::splat(b'~')).simd_eq(bytes).to_bitmask();
            odd |= (printable | found) ^ 0xFFFF;
            while found != 0 {
                let bit = found.trailing_zeros();
                ends.push(index as u32 * 16 + bit);
                if closes >> bit & 1 == 1 {
                    segments.push(ends.len() as u32);
                }
                found &= found - 1;
            }
        }
        Self { text, delimiters, ends, segments, plain: odd == 0 }
    }

    /// How many segments there are.
    pub fn len(&self) -> usize {
        self.segments.len()
    }

    /// Whether there is no segment.
    pub fn is_empty(&self) -> bool {
        self.segments.is_empty()
    }

    /// The segment at `index`, from 0.
    #[inline]
    pub fn segment(&self, index: usize) -> Segment<'_> {
        let first = if index == 0 { 0 } else { self.segments[index - 1] as usize };
        let start = if first == 0 { 0 } else { self.ends[first - 1] + 1 };
        Segment { text: self.text, start, ends: &self.ends[first..self.segments[index] as usize] }
    }

    /// The segments, in order.
    pub fn segments(&self) -> impl DoubleEndedIterator<Item = Segment<'_>> + ExactSizeIterator + Clone {
        (0..self.len()).map(|index| self.segment(index))
    }
}

impl<'a> Segment<'a> {
    /// The segment id.
    #[inline]
    pub fn id(&self) -> &'a str {
        self.raw(0)
    }

    /// The position of the last element, even an empty one.
    #[inline]
    pub fn last(&self) -> usize {
        self.ends.len() - 1
    }

    /// The element at `position` as it stands; empty if the segment is shorter.
    #[inline]
    pub fn raw(&self, position: usize) -> &'a str {
        let Some(&end) = self.ends.get(position) else { return "" };
        let start = if position == 0 { self.start } else { self.ends[position - 1] + 1 };
        self.text.get(start as usize..end as usize).unwrap_or_default()
    }

    /// The element at `position`, without blanks around it.
    #[inline]
    pub fn get(&self, position: usize) -> &'a str {
        self.raw(position).trim_ascii()
    }

    /// The id, and then every element as it stands.
    #[inline]
    pub fn elements(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let (text, mut start) = (self.text, self.start as usize);
        self.ends.iter().map(move |&end| {
            text.get(std::mem::replace(&mut start, end as usize + 1)..end as usize).unwrap_or_default()
        })
    }

    /// The whole segment, without its terminator.
    pub fn text(&self) -> &'a str {
        self.text.get(self.start as usize..self.ends[self.last()] as usize).unwrap_or_default()
    }
}

/// A segment id as one number; 0 if it cannot be one.
#[inline]
pub(crate) fn tag(id: &str) -> u32 {
    match *id.as_bytes() {
        [a, b] => u32::from_be_bytes([2, 0, a, b]),
        [a, b, c] => u32::from_be_bytes([3, a, b, c]),
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_splitter_agrees_with_a_plain_one() {
        let mut rng = fastrand::Rng::with_seed(1);
        let delimiters = Delimiters::parse("*:~").unwrap();
        for _ in 0..5000 {
            let letters = if rng.bool() { "AB1 **~:" } else { "AB1 **~:Ñ\u{7}\u{7F}" }.chars().collect::<Vec<_>>();
            let text: String = (0..rng.usize(0..70)).map(|_| letters[rng.usize(..letters.len())]).collect();
            let mut plain: Vec<Vec<&str>> = text.split('~').map(|segment| segment.split('*').collect()).collect();
            plain.pop();
            let set = Set::split(&text, delimiters);
            let fast: Vec<Vec<&str>> = set.segments().map(|segment| segment.elements().collect()).collect();
            assert!(
                set.segments().all(|segment| segment.elements().eq((0..=segment.last()).map(|at| segment.raw(at))))
            );
            assert_eq!(fast, plain);
            assert_eq!(set.plain, text.bytes().all(|byte| (b' '..=b'~').contains(&byte)));
        }
    }
}
