//! Where a patch travels: in G99 records, or in the NTE segments of a 130.

use edrelay_input::Doc;
use edrelay_records::{Sheet, Spec};
use edrelay_x12::{Delimiters, Placed, Segment};

/// Begins every line of a patch. The digit is the version of its form.
const MARK: &str = "EDRELAY1 ";
/// SES05 of a session that only holds lines of a patch.
const SESSION: &str = "EDRELAY1";
const NOTE: usize = 80;
const SESSION_NOTES: usize = 50;

/// Whether `doc` may hold a patch. This is quick.
pub fn may_hold(doc: &Doc) -> bool {
    memchr::memmem::find(doc.content.as_bytes(), MARK.as_bytes()).is_some()
}

fn lines(patch: &str, width: usize) -> impl Iterator<Item = String> {
    patch
        .as_bytes()
        .chunks(width.saturating_sub(MARK.len()).max(1))
        .map(|line| format!("{MARK}{}", String::from_utf8_lossy(line)))
}

/// Adds `patch` to a FASTER response. A request can carry none.
pub fn put_in_records(spec: &Spec, doc: &mut Doc, patch: &str) -> bool {
    let is_request =
        Sheet::new(spec, doc).records.first().is_none_or(|header| header.get("a_message_type").starts_with('R'));
    let Some(field) = spec.layout("G99").and_then(|layout| layout.field("payload")).filter(|_| !is_request) else {
        return false;
    };
    for line in lines(patch, field.range.len()) {
        let (before, rest) = (field.range.start, spec.record_length - field.range.start);
        doc.content.push_str(&format!("{:<before$}{line:<rest$}\n", "G99"));
        doc.records += 1;
    }
    true
}

/// The patch in a FASTER set, and the set without it.
pub fn take_from_records(sheet: &Sheet) -> Option<(String, Doc)> {
    let (mut patch, mut content, mut lines) = (String::new(), String::new(), Vec::new());
    for (index, record) in sheet.records.iter().enumerate() {
        match record.get("payload").strip_prefix(MARK).filter(|_| record.kind() == "G99") {
            Some(line) => patch.push_str(line),
            None => {
                content.extend([record.text, "\n"]);
                lines.push(sheet.doc.line(index));
            }
        }
    }
    (!patch.is_empty()).then(|| (patch, Doc { content, lines, ..sheet.doc.clone() }))
}

/// The 130 with `patch` in the room that its loops have for notes, or else in sessions of its own.
pub fn put_in_segments(placed: &Placed, patch: &str) -> Doc {
    let nodes = &placed.schema.nodes;
    let mut lines = lines(patch, NOTE).peekable();
    let mut out = Joiner { by: placed.set.delimiters, content: String::new(), segments: 0 };
    let mut notes = 0;
    for (index, segment) in placed.set.segments().enumerate() {
        if segment.id() == "SE" {
            if lines.peek().is_some() && !placed.segments().any(|(path, _)| path == "LX") {
                out.add(&["LX", "999999"]);
            }
            while lines.peek().is_some() {
                out.add(&["SES", "000000", "", "", "", SESSION]);
                lines.by_ref().take(SESSION_NOTES).for_each(|line| out.add(&["NTE", "ZZZ", &line]));
            }
            out.add(&["SE", &(out.segments + 1).to_string(), segment.get(2)]);
            break;
        }
        out.add(&[segment.text()]);
        let Some((here, next)) = placed.node_index(index).zip(placed.node_index(index + 1)) else { continue };
        notes = if segment.id() == "NTE" { notes + 1 } else { 0 };
        // The place for notes in this segment's own loop, if the next segment lies beyond it.
        let around = if nodes[here].opens { Some(here) } else { nodes[here].parent };
        let place = (here..nodes.len()).find(|&at| nodes[at].def.id == "NTE" && nodes[at].parent == around);
        let in_record =
            |at: usize| ["NTE", "SUM/NTE", "LX/SES/NTE", "LX/SES/CRS/NTE"].contains(&nodes[at].path.as_str());
        if let Some(place) =
            place.filter(|&place| in_record(place) && (next > place || next <= here && nodes[next].opens))
        {
            let room = (nodes[place].max as usize).saturating_sub(notes);
            lines.by_ref().take(room).for_each(|line| out.add(&["NTE", "ZZZ", &line]));
        }
    }
    Doc { content: out.content, records: out.segments, ..placed.doc.clone() }
}

/// The patch in a 130, and the 130 without it.
pub fn take_from_segments(placed: &Placed) -> Option<(String, Doc)> {
    let mut patch = String::new();
    let mut out = Joiner { by: placed.set.delimiters, content: String::new(), segments: 0 };
    let is_form = |it: Segment| it.id() == "SES" && it.get(5) == SESSION || it.id() == "LX" && it.get(1) == "999999";
    for segment in placed.set.segments().filter(|&segment| !is_form(segment)) {
        match segment.get(2).strip_prefix(MARK).filter(|_| segment.id() == "NTE") {
            Some(line) => patch.push_str(line),
            None => out.add(&[segment.text()]),
        }
    }
    (!patch.is_empty()).then(|| (patch, Doc { content: out.content, ..placed.doc.clone() }))
}

struct Joiner {
    by: Delimiters,
    content: String,
    segments: u64,
}

impl Joiner {
    fn add(&mut self, elements: &[&str]) {
        self.content.push_str(&elements.join(char::from(self.by.element).encode_utf8(&mut [0; 4])));
        self.content.push(self.by.segment.into());
        self.segments += 1;
    }
}
