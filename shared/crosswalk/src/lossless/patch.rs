//! Making and applying a patch.

use std::{collections::BTreeMap, fmt::Write};

use edrelay_records::{Sheet, Spec};
use edrelay_x12::{Delimiters, Kind, Placed};

/// A document as a patch sees it: rows of an id, and cells by number. A record's cells are its
/// fields by first column, and a segment's are its elements.
pub type Grid = Vec<(String, BTreeMap<usize, String>)>;

/// A patch, with what is needed to trust and apply it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Patch {
    /// The format of the source.
    pub format: String,
    /// The checksum of the document that carries the patch, which shows whether that was edited.
    pub carrier: u32,
    /// The checksum of the source.
    pub source: u32,
    /// Of an X12 source: ISA05 to ISA08, and GS08.
    pub envelope: Vec<String>,
    rows: String,
}

pub fn of_records(sheet: &Sheet) -> Grid {
    let row = |record: &edrelay_records::Record| {
        let fields = record.layout.map_or(&[][..], |layout| &layout.fields[1..]).iter();
        let cells = fields.map(|field| (field.range.start + 1, record.columns(&field.range).trim_end_matches(' ')));
        (
            record.kind().into(),
            cells.filter(|(_, value)| !value.is_empty()).map(|(column, value)| (column, value.into())).collect(),
        )
    };
    sheet.records.iter().map(row).collect()
}

/// The records of a grid, or `None` if its cells do not fit them.
pub fn to_records(grid: &Grid, spec: &Spec) -> Option<String> {
    let mut text = String::new();
    for (id, cells) in grid {
        let mut length = 0;
        for (column, value) in [(&1, id)].into_iter().chain(cells).chain([(&(spec.record_length + 1), &String::new())])
        {
            let blanks = column.checked_sub(length + 1).filter(|_| *column <= spec.record_length + 1)?;
            text.extend(std::iter::repeat_n(' ', blanks).chain(value.chars()));
            length += blanks + value.chars().count();
        }
        text.push('\n');
    }
    Some(text)
}

/// The segments between ST and SE, with the internal separators in their composite elements.
pub fn of_segments(placed: &Placed) -> Grid {
    let (by, internal) = (placed.set.delimiters, Delimiters::INTERNAL);
    let row = |index: usize| {
        let segment = placed.set.segment(index);
        let cell = |at: usize| {
            let element = placed.node(index).and_then(|node| node.def.elements.get(at - 1));
            let separators = element.is_some_and(|element| element.kind == Kind::Composite || element.repeats > 1);
            let swap = |c: char| match u8::try_from(c).ok().filter(|_| separators) {
                Some(byte) if byte == by.component => internal.component.into(),
                byte @ Some(_) if byte == by.repetition => '\u{1E}',
                _ => c,
            };
            (at, segment.raw(at).chars().map(swap).collect::<String>())
        };
        (segment.id().into(), (1..=segment.last()).map(cell).filter(|(_, value)| !value.is_empty()).collect())
    };
    (1..placed.set.len().saturating_sub(1)).map(row).collect()
}

/// The segments of a grid with the internal delimiters, or `None` if its cells cannot be elements.
pub fn to_segments(grid: &Grid) -> Option<String> {
    let [element, terminator] = [Delimiters::INTERNAL.element, Delimiters::INTERNAL.segment].map(char::from);
    let mut text = String::new();
    for (id, cells) in grid {
        let mut position = 0;
        text.push_str(id);
        for (&at, value) in cells {
            if at == 0 || at > 99 || value.contains([element, terminator]) {
                return None;
            }
            text.extend(std::iter::repeat_n(element, at - position).chain(value.chars()));
            position = at;
        }
        text.push(terminator);
    }
    Some(text)
}

/// A checksum of a grid's values, which no choice of delimiters or line ends changes.
pub fn checksum(grid: &Grid) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for (id, cells) in grid {
        hasher.update(id.as_bytes());
        for (&at, value) in cells {
            hasher.update(&(at as u32).to_be_bytes());
            hasher.update(value.trim_end_matches(' ').as_bytes());
        }
        hasher.update(b"\n");
    }
    hasher.finalize()
}

/// Writes a value in letters, digits and a few signs that are no delimiter and no reserved symbol.
fn escape(value: &str, out: &mut String) {
    for byte in value.bytes() {
        match byte {
            b' ' => out.push('_'),
            b'.' | b'-' => out.push(byte.into()),
            _ if byte.is_ascii_alphanumeric() => out.push(byte.into()),
            _ => _ = write!(out, "%{byte:02X}"),
        }
    }
}

fn unescape(text: &str) -> Option<String> {
    let mut parts = text.split('%');
    let mut bytes = parts.next()?.replace('_', " ").into_bytes();
    for part in parts {
        let (hex, rest) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(hex, 16).ok()?);
        bytes.extend(rest.replace('_', " ").bytes());
    }
    String::from_utf8(bytes).ok()
}

/// Each row's number among the rows with its id, from 1.
fn ordinals(grid: &Grid) -> Vec<usize> {
    let mut counts = BTreeMap::new();
    grid.iter().map(|(id, _)| *counts.entry(id).and_modify(|count| *count += 1).or_insert(1)).collect()
}

impl Patch {
    /// The patch that turns `base` into `source`. `pairs` gives each source row's partner in `base`.
    ///
    /// The first row is given whole: it depends on the envelope, which a network may rewrite.
    pub fn new(format: &str, source: &Grid, base: &Grid, pairs: impl Iterator<Item = Option<usize>>) -> Self {
        let (ordinals, blank) = (ordinals(base), BTreeMap::new());
        let (mut rows, mut latest) = (String::new(), BTreeMap::new());
        for (index, ((id, cells), partner)) in source.iter().zip(pairs).enumerate() {
            let partner = partner.filter(|&partner| index > 0 && partner < base.len());
            let (ordinal, had) = partner.map_or((0, &blank), |partner| (ordinals[partner], &base[partner].1));
            _ = write!(rows, "/{id}");
            let latest = latest.entry(id).or_insert(0);
            if ordinal != *latest + 1 {
                _ = write!(rows, "-{ordinal}");
            }
            *latest = if ordinal > 0 { ordinal } else { *latest };
            let cleared = had.keys().filter(|at| !cells.contains_key(at)).map(|at| (at, ""));
            for (at, value) in cells
                .iter()
                .filter(|(at, value)| had.get(at) != Some(value))
                .map(|(at, value)| (at, value.as_str()))
                .chain(cleared)
            {
                _ = write!(rows, ",{at}.");
                escape(value, &mut rows);
            }
        }
        Self { format: format.into(), carrier: 0, source: checksum(source), envelope: Vec::new(), rows }
    }

    /// The source, from the carrier translated back; `None` if the result is not the source that
    /// was sent, or would have over `most_rows` rows.
    pub fn apply(&self, base: &Grid, most_rows: usize) -> Option<Grid> {
        let by_ordinal: BTreeMap<(&str, usize), _> =
            base.iter().zip(ordinals(base)).map(|((id, cells), n)| ((id.as_str(), n), cells)).collect();
        let (mut source, mut latest) = (Grid::new(), BTreeMap::new());
        for row in self.rows.split('/').skip(1).take(most_rows) {
            let mut parts = row.split(',');
            let head = parts.next()?;
            let (id, ordinal) =
                head.split_once('-').map_or(Some((head, None)), |(id, n)| Some((id, Some(n.parse().ok()?))))?;
            let latest = latest.entry(id).or_insert(0usize);
            let ordinal = ordinal.unwrap_or(latest.saturating_add(1));
            let mut cells = if ordinal == 0 { BTreeMap::new() } else { (*by_ordinal.get(&(id, ordinal))?).clone() };
            *latest = if ordinal > 0 { ordinal } else { *latest };
            for edit in parts {
                let (at, value) = edit.split_once('.')?;
                cells.insert(at.parse().ok()?, unescape(value)?);
            }
            cells.retain(|_, value| !value.is_empty());
            source.push((id.into(), cells));
        }
        (checksum(&source) == self.source).then_some(source)
    }

    /// The patch as one text.
    pub fn encode(&self) -> String {
        let mut text = format!("{},{:08X},{:08X}", self.format, self.carrier, self.source);
        for value in &self.envelope {
            text.push(',');
            escape(value, &mut text);
        }
        text + &self.rows
    }

    /// Reads what [`Self::encode`] wrote.
    pub fn decode(text: &str) -> Option<Self> {
        let (heading, rows) = text.split_at(text.find('/')?);
        let mut parts = heading.split(',');
        let format = parts.next()?.into();
        let [carrier, source] = [parts.next()?, parts.next()?].map(|hex| u32::from_str_radix(hex, 16).ok());
        Some(Self {
            format,
            carrier: carrier?,
            source: source?,
            envelope: parts.map(unescape).collect::<Option<_>>()?,
            rows: rows.into(),
        })
    }
}
