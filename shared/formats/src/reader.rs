//! Bytes to documents: decoding, detection, and the format's own splitter.

use std::sync::Arc;

use edrelay_input::{Decoder, Doc, Encoding, Item, truncate};
use edrelay_job::{Error, Limits};
use edrelay_proto::v1::{Finding, ReadOptions};
use edrelay_records::Splitter;
use edrelay_rules::{FindingExt, error, notice};
use edrelay_x12::{Event, Scanner};

use crate::{
    Catalog, Family,
    detect::{SAMPLE, guess, is_blank},
    json,
};

/// A piece of a file: a document, a finding on the file, or the end of an X12 envelope.
pub type Piece = Event;

/// A streaming reader of a file in any format. Its pieces never depend on where the bytes are cut.
pub struct Reader {
    catalog: Arc<Catalog>,
    limits: Limits,
    /// The format that the user named, if any.
    named: String,
    decoder: Decoder,
    detects_encoding: bool,
    /// Whether a character beyond ASCII has reached a document.
    beyond_ascii: bool,
    text: String,
    state: State,
    documents: u64,
    errors: bool,
}

enum State {
    Detecting,
    Fixed(Box<Splitter>),
    X12(Box<Scanner>),
    Json(Box<json::Splitter>),
    Refused,
}

impl Reader {
    /// A reader at the start of a file.
    pub fn new(catalog: Arc<Catalog>, options: &ReadOptions, limits: Limits) -> Result<Self, Error> {
        let named = options.format.clone();
        let readable: Vec<String> = if named.is_empty() {
            Vec::new()
        } else {
            catalog.formats().into_iter().filter(|f| f.readable).map(|f| f.name).collect()
        };
        if !named.is_empty() && !readable.contains(&named) {
            return Err(Error::invalid("read.format", format!("`{named}` is not one of {}", readable.join(", "))));
        }
        let encoding = Some(&options.encoding).filter(|name| !name.is_empty()).map(|name| name.parse()).transpose();
        let encoding: Option<Encoding> = encoding.map_err(|cause| Error::invalid("read.encoding", cause))?;
        Ok(Self {
            catalog,
            limits,
            named,
            decoder: Decoder::new(encoding),
            detects_encoding: encoding.is_none(),
            beyond_ascii: false,
            text: String::new(),
            state: State::Detecting,
            documents: 0,
            errors: false,
        })
    }

    /// Reads more bytes, and gives the pieces that they complete.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Piece> {
        let mut pieces = Vec::new();
        // Text is decoded a little at a time, so that it is still in the cache when it is split.
        for part in bytes.chunks(128 << 10) {
            if !matches!(self.state, State::Refused) {
                self.decoder.feed(part, &mut self.text);
                self.split(false, &mut pieces);
            }
        }
        pieces
    }

    /// Ends the file, and gives its last pieces.
    pub fn finish(&mut self) -> Vec<Piece> {
        let mut pieces = Vec::new();
        self.decoder.finish(&mut self.text);
        self.split(true, &mut pieces);
        if self.documents == 0 && !self.errors && !matches!(self.state, State::Fixed(_)) {
            pieces.push(Piece::Finding(error("file.empty", "the file holds no transaction set").into()));
        }
        if self.detects_encoding && self.decoder.encoding() == Some(Encoding::Windows1252) && self.documents > 0 {
            let finding = notice("file.encoding", "the file is not UTF-8, and was read as Windows-1252");
            pieces.push(Piece::Finding(finding.expected("--encoding, if it has another").into()));
        }
        pieces
    }

    fn split(&mut self, last: bool, pieces: &mut Vec<Piece>) {
        let first = pieces.len();
        if matches!(self.state, State::Detecting) {
            match self.detect(last) {
                Ok(Some(state)) => self.state = state,
                Ok(None) => return,
                Err(finding) => {
                    self.state = State::Refused;
                    pieces.push(Piece::Finding(finding));
                }
            }
        }
        let (text, utf8, mut items) =
            (&self.text, matches!(self.decoder.encoding(), Some(Encoding::Utf8 | Encoding::Ascii)), Vec::new());
        match &mut self.state {
            State::Fixed(splitter) => {
                splitter.feed(text, utf8, &mut items);
                last.then(|| splitter.finish(utf8, &mut items));
            }
            State::Json(splitter) => {
                splitter.feed(text, &mut items);
                last.then(|| splitter.finish(&mut items));
            }
            State::X12(scanner) => {
                scanner.feed(text, pieces);
                last.then(|| scanner.finish(pieces));
            }
            State::Detecting | State::Refused => {}
        }
        self.text.clear();
        pieces.extend(items.into_iter().map(|item| match item {
            Item::Doc(doc) => Piece::Set(doc),
            Item::Finding(finding) => Piece::Finding(finding),
        }));
        for piece in &mut pieces[first..] {
            match piece {
                Piece::Set(doc) => self.stamp(doc),
                Piece::Finding(finding) => self.errors |= edrelay_rules::has_error(std::slice::from_ref(finding)),
                _ => {}
            }
        }
    }

    /// Gives `doc` the file's encoding, and holds it to the format that was named.
    fn stamp(&mut self, doc: &mut Doc) {
        self.documents += 1;
        // The decoder runs ahead of the documents, so what it has found counts only once a document shows it.
        if self.decoder.is_settled_by_content() && !self.beyond_ascii {
            let mut around = doc.envelope.iter().flat_map(|envelope| {
                envelope
                    .isa
                    .iter()
                    .chain(&envelope.gs)
                    .chain([&envelope.element_separator, &envelope.segment_terminator])
            });
            self.beyond_ascii = !doc.content.is_ascii()
                || !around.all(|text| text.is_ascii())
                || doc.header.as_ref().is_some_and(|text| !text.is_ascii());
        }
        doc.framing.encoding =
            self.decoder.encoding().filter(|_| self.beyond_ascii || !self.decoder.is_settled_by_content());
        doc.framing.byte_order_mark = self.decoder.byte_order_mark();
        if self.named.starts_with("x12-") && *doc.format != *self.named {
            let finding = error("file.format", "the document is not of the format that was named");
            doc.findings.push(finding.at(doc.location()).value(&*doc.format).expected(&self.named));
        }
    }

    /// Chooses the splitter, or gives `None` if that needs more text.
    fn detect(&self, last: bool) -> Result<Option<State>, Box<Finding>> {
        let data = self.text.trim_start_matches(is_blank);
        let sample = truncate(data, SAMPLE);
        if self.text.len() - data.len() > self.limits.line {
            return Err(
                error("limit.line", format!("the file begins with over {} bytes of blanks", self.limits.line)).into()
            );
        }
        if sample.len() == data.len() && !last {
            return Ok(None);
        }
        if sample.is_empty() {
            return Err(error("file.empty", "the file is empty").into());
        }
        let family = match (self.catalog.family(&self.named), self.catalog.detect(sample)) {
            (None, Some(found)) => found,
            (Some(named), Some(found)) if named.name() == found.name() => named,
            // Two fixed-width formats may share a record type; then the name settles it.
            (Some(named @ Family::Fixed(spec)), _) if spec.layout(sample).is_some() => named,
            (Some(_), found) => {
                let seems = found.as_ref().map_or(guess(sample), Family::name);
                return Err(
                    error("file.format", format!("the file is not {}: it seems to be {seems}", self.named)).into()
                );
            }
            (None, None) => {
                let finding = error(
                    "file.format",
                    format!("the file's format is not recognised: it seems to be {}", guess(sample)),
                );
                return Err(finding
                    .expected("FASTER records, an X12 interchange, or another format that `edrelay formats` lists")
                    .into());
            }
        };
        Ok(Some(match family {
            Family::Fixed(spec) => State::Fixed(Splitter::new(spec.clone(), &self.limits).into()),
            Family::X12 => State::X12(Scanner::new(self.catalog.x12.clone(), &self.limits).into()),
            Family::Json => State::Json(json::Splitter::new(self.limits.document).into()),
        }))
    }
}
