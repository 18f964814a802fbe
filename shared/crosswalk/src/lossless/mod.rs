//! The lossless extension: a patch that turns the output, translated back, into the source again.
//!
//! `docs/crosswalk.md` gives its form, which stays readable by every later release.

pub mod carrier;
pub mod patch;

use edrelay_formats::Family;
use edrelay_input::Doc;
use edrelay_proto::v1::{Finding, Party, Transmission};
use edrelay_records::Sheet;
use edrelay_rules::{FindingExt, Run, warning};
use edrelay_x12::{Delimiters, Placed, Release};

use crate::{Translator, draft::Draft, x12};
use patch::{Grid, Patch};

/// More rows than the document limit lets a real set have.
const MOST_ROWS: usize = 50_000;

impl Translator {
    pub(crate) fn patch_records(&self, source: &Sheet, back: &Sheet, pairs: &[Option<usize>]) -> Patch {
        Patch::new(&source.doc.format, &patch::of_records(source), &patch::of_records(back), pairs.iter().copied())
    }

    pub(crate) fn patch_segments(&self, source: &Placed, back: &Placed, pairs: &[Option<usize>]) -> Patch {
        // A grid leaves out ST, so its rows are one behind the segments.
        let pairs = pairs.iter().skip(1).map(|partner| partner.and_then(|partner| partner.checked_sub(1)));
        let mut patch = Patch::new(&source.doc.format, &patch::of_segments(source), &patch::of_segments(back), pairs);
        patch.envelope = envelope_of(source);
        patch
    }

    fn grid(&self, doc: &Doc) -> Option<Grid> {
        match self.catalog.family(&doc.format)? {
            Family::Fixed(spec) => Some(patch::of_records(&Sheet::new(spec, doc))),
            _ => Some(patch::of_segments(&self.catalog.x12.place(doc).ok()?)),
        }
    }

    /// `output` with the patch in it, if it is of a kind that can carry one.
    pub(crate) fn carry(&self, output: &Doc, mut patch: Patch) -> Option<Doc> {
        patch.carrier = patch::checksum(&self.grid(output)?);
        match (self.catalog.family(&output.format)?, patch.format.as_str()) {
            (Family::Fixed(spec), "x12-130") => {
                let mut carrier = output.clone();
                carrier::put_in_records(spec, &mut carrier, &patch.encode()).then_some(carrier)
            }
            (Family::X12, "faster") if &*output.format == "x12-130" => {
                Some(carrier::put_in_segments(&self.catalog.x12.place(output).ok()?, &patch.encode()))
            }
            _ => None,
        }
    }

    /// The source from which `doc` was translated, if `doc` carries its patch and that source's format is the target.
    pub(crate) fn restore(&self, doc: &Doc, run: &Run, findings: &mut Vec<Finding>) -> Option<Doc> {
        let (text, plain) =
            self.without_patch(doc).filter(|_| run.param("restore") != "N" && !self.is_target(&doc.format))?;
        let patch = Patch::decode(&text);
        if patch.as_ref().is_some_and(|patch| !self.is_target(&patch.format)) {
            return None;
        }
        let restored = match patch {
            Some(patch) if self.grid(&plain).is_some_and(|grid| patch::checksum(&grid) == patch.carrier) => self
                .rebuild(&plain, &patch, run)
                .ok_or("the lossless extension is damaged, or was made with other spec files"),
            Some(_) => Err("the document was changed after its lossless extension was made"),
            None => Err("the lossless extension is damaged"),
        };
        let ignored = |cause| {
            warning("translate.not-restored", format!("{cause}, so only what the document shows was translated"))
        };
        restored.map_err(|cause| findings.push(ignored(cause).expected("the document as it was first written"))).ok()
    }

    fn rebuild(&self, plain: &Doc, patch: &Patch, run: &Run) -> Option<Doc> {
        let release = patch.envelope.get(4).and_then(|version| Release::of(version));
        let base = self.write_back(&self.read_back(plain, false).ok()?, &patch.format, release)?;
        let grid = patch.apply(&self.grid(&base)?, MOST_ROWS)?;
        match self.catalog.spec(&patch.format) {
            Some(spec) => Some(Doc {
                content: patch::to_records(&grid, spec)?,
                records: grid.len() as u64,
                number: plain.number,
                ..base
            }),
            None => {
                let test = base.envelope.is_some_and(|envelope| envelope.isa.get(14).is_some_and(|usage| usage == "T"));
                let control = format!("B{:08}", plain.number % 100_000_000);
                self.enclose(&patch.format, &grid, &patch.envelope, test, &control, plain.number, run)
            }
        }
    }

    /// An X12 set as it is, in a new envelope with the options' parties and delimiters.
    pub(crate) fn reenvelope(&self, doc: &Doc, run: &Run) -> Option<Doc> {
        let placed = self.catalog.x12.place(doc).ok().filter(|placed| !placed.gs(1).is_empty())?;
        let control = format!("{:09}", doc.number % 1_000_000_000);
        self.enclose(
            &doc.format,
            &patch::of_segments(&placed),
            &envelope_of(&placed),
            placed.isa(15) == "T",
            &control,
            doc.number,
            run,
        )
    }

    /// The set whose segments between ST and SE are `grid`. `envelope` is as [`envelope_of`] gives it.
    #[expect(clippy::too_many_arguments, reason = "each is a plain part of the set")]
    fn enclose(
        &self,
        format: &str,
        grid: &Grid,
        envelope: &[String],
        test: bool,
        control: &str,
        number: u64,
        run: &Run,
    ) -> Option<Doc> {
        let [from_qualifier, from, to_qualifier, to, version] = envelope else { return None };
        let party = |qualifier: &String, id: &String| {
            Some(Party { interchange_qualifier: qualifier.clone(), interchange_id: id.clone(), ..Party::default() })
        };
        let transmission = Transmission {
            sender: party(from_qualifier, from),
            recipient: party(to_qualifier, to),
            test,
            ..Transmission::default()
        };
        let settings = crate::Settings { release: Release::of(version), ..self.settings.clone() };
        let mut draft = Draft::new(&self.catalog, &settings, run, number);
        let route = edrelay_x12::Route { version: version.clone(), ..x12::route(format, &transmission, &mut draft) };
        let control_row = |id: &str, first: String| (id.to_owned(), [(1, first), (2, control.to_owned())].into());
        let ends = [control_row("ST", format.get(4..)?.into()), control_row("SE", (grid.len() + 2).to_string())];
        let [header, trailer] = ends.map(|row| patch::to_segments(&vec![row]));
        let text = [header?, patch::to_segments(grid)?, trailer?].concat();
        // Delimiters that the user fixed cannot be changed to suit the text, so such a set is written anew.
        let clashes = |by: Delimiters| {
            text.bytes()
                .any(|byte| [by.element, by.segment].contains(&byte) || byte == by.component && !route.fixed_component)
        };
        let usable = draft.findings.is_empty()
            && version.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && !settings.delimiters.is_some_and(clashes);
        usable.then(|| x12::enclose(format, text, grid.len() as u64 + 2, &route, &draft))
    }
}

/// ISA05 to ISA08, and GS08.
fn envelope_of(placed: &Placed) -> Vec<String> {
    [placed.isa(5), placed.isa(6), placed.isa(7), placed.isa(8), placed.gs(8)].map(String::from).into()
}
