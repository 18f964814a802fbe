//! One document's translation: read, write, check the output, and audit it.

use std::sync::Arc;

use edrelay_formats::{Catalog, Family, json};
use edrelay_input::{Doc, Encoding};
use edrelay_job::Error;
use edrelay_proto::v1::{Finding, Location, Loss, LossReason, Model, Severity, model::Kind};
use edrelay_records::{Defaulted, Sheet};
use edrelay_rules::{FindingExt, Run, error, has_error, warning};
use edrelay_x12::Release;

use crate::{
    Settings, Target,
    audit::{self, Objects, Rows},
    draft::Draft,
    faster,
    lossless::carrier,
    nsc, params, x12,
};

/// Translates the documents of one run.
pub struct Translator {
    pub(crate) catalog: Arc<Catalog>,
    /// What it writes.
    pub settings: Settings,
    /// What the way back of an audit sees: no table, parameter or date of this run.
    pub(crate) neutral: Run,
    /// Takes from a model what the caller will not print.
    withhold: fn(&mut Model),
}

/// What became of one document.
#[derive(Debug, Default)]
pub struct Outcome {
    /// The document to write, unless it was refused or the target is the model.
    pub doc: Option<Doc>,
    /// The model, unless the document was refused, or copied and not asked for as a model.
    pub model: Option<Model>,
    /// Why it was refused, and what is doubtful.
    pub findings: Vec<Finding>,
    /// What the output does not hold as it was.
    pub losses: Vec<Loss>,
}

pub(crate) type Refusal = Box<Finding>;

fn unfit(kind: &Kind, target: &str) -> Refusal {
    let (what, remedy) = match kind {
        Kind::Transcript(_) => ("a transcript", "--to x12, faster, json, text or pdf"),
        Kind::Enrollment(_) => ("an enrollment report", "--to x12, nsc, faster or json"),
        Kind::Request(_) => ("a request", "--to x12, faster or json"),
        Kind::Response(_) => ("an answer with no transcript", "--to x12, faster or json"),
        Kind::Acknowledgment(_) => ("an acknowledgment", "--to text or json"),
    };
    error("translate.unfit", format!("{what} cannot be written as {target}")).expected(remedy).into()
}

impl Translator {
    /// A translator for one run, whose parameters it checks. `withhold` takes from each model of a
    /// printed target what will not be printed, so that the loss report names it.
    pub fn new(catalog: Arc<Catalog>, settings: Settings, run: &Run, withhold: fn(&mut Model)) -> Result<Self, Error> {
        params::check(run)?;
        Ok(Self { catalog, settings, neutral: Run::default(), withhold })
    }

    /// Translates a document that has passed its checks.
    pub fn translate(&self, doc: &Doc, run: &Run, wants_model: bool) -> Outcome {
        let mut outcome = Outcome::default();
        if let Err(finding) = self.attempt(doc, run, wants_model, &mut outcome) {
            outcome.findings.push(*finding);
        }
        if has_error(&outcome.findings) {
            outcome = Outcome { findings: outcome.findings, ..Outcome::default() };
        }
        if !outcome.findings.is_empty() || self.settings.list_losses && !outcome.losses.is_empty() {
            let student = self.catalog.student(doc, run.show_ssn);
            for finding in &mut outcome.findings {
                (finding.location, finding.student) = (Some(doc.location()), student.clone());
            }
            outcome
                .losses
                .iter_mut()
                .filter(|_| self.settings.list_losses)
                .for_each(|loss| loss.student = student.clone());
        }
        outcome
    }

    /// Writes a model that has no source, with no audit. The output is checked.
    pub fn compose(&self, model: &Model, number: u64, run: &Run) -> Outcome {
        let mut draft = Draft::new(&self.catalog, &self.settings, run, number);
        let doc = write(model, &mut draft).map_err(|finding| draft.findings.push(*finding)).ok();
        doc.iter().for_each(|doc| self.check_output(doc, run, &mut draft.findings));
        Outcome { doc, findings: draft.findings, ..Outcome::default() }
    }

    /// Whether a document of this format is copied, because it is in the target's format already.
    pub(crate) fn is_target(&self, format: &str) -> bool {
        match &self.settings.target {
            Target::Fixed(spec) => *spec.name == *format,
            Target::X12(set) => set.as_ref().map_or(format.starts_with("x12-"), |set| set == format),
            _ => false,
        }
    }

    fn attempt(&self, doc: &Doc, run: &Run, wants_model: bool, outcome: &mut Outcome) -> Result<(), Refusal> {
        let settings = &self.settings;
        let restored = self.restore(doc, run, &mut outcome.findings);
        let same = restored.as_ref().or(Some(doc).filter(|doc| self.is_target(&doc.format)));
        if let Some(copy) = same.and_then(|same| self.copy(same, restored.is_some(), run)) {
            if restored.is_some() || !settings.sender.is_empty() || !settings.receiver.is_empty() {
                self.check_output(&copy, run, &mut outcome.findings);
            }
            outcome.model = if wants_model { Some(self.read(&copy, run, false)?) } else { None };
            outcome.doc = Some(copy);
            return Ok(());
        }
        if restored.is_some() {
            let finding = warning(
                "translate.not-restored",
                "the source has letters that the output's encoding lacks, so only what the document shows was translated",
            );
            outcome.findings.push(finding.expected("--output-encoding utf-8"));
        }
        let plain = self.without_patch(doc).map(|(_, plain)| plain);
        let wants_enrollment = match &settings.target {
            Target::Fixed(spec) => &*spec.name == "nsc",
            Target::X12(set) => set.as_deref() == Some("x12-190"),
            _ => false,
        };
        let mut model = self.read(plain.as_ref().unwrap_or(doc), run, wants_enrollment)?;
        match &mut model.kind {
            Some(Kind::Enrollment(enrollment)) => params::complete(enrollment, run),
            None => return Err(error("json.kind", "the document is empty").into()),
            _ => {}
        }
        match (&settings.target, &model.kind) {
            (Target::Fixed(_) | Target::X12(_), _) => return self.write_and_audit(doc, model, run, outcome),
            (Target::Text | Target::Pdf, Some(Kind::Transcript(_))) => (self.withhold)(&mut model),
            (Target::Text, Some(Kind::Acknowledgment(_))) => {}
            (Target::Text, Some(kind)) => return Err(unfit(kind, "text")),
            (Target::Pdf, Some(kind)) => return Err(unfit(kind, "a PDF")),
            _ => {}
        }
        if !matches!(model.kind, Some(Kind::Acknowledgment(_))) {
            outcome.losses = self.audit(doc, &model, settings.list_losses.then_some(run.show_ssn)).0;
        }
        outcome.doc = matches!(settings.target, Target::Json).then(|| json::document(&model, doc.number));
        outcome.model = Some(model);
        Ok(())
    }

    fn write_and_audit(&self, source: &Doc, model: Model, run: &Run, outcome: &mut Outcome) -> Result<(), Refusal> {
        let mut draft = Draft::new(&self.catalog, &self.settings, run, source.number);
        let mut output = write(&model, &mut draft)?;
        outcome.findings.append(&mut draft.findings);
        if has_error(&outcome.findings) {
            return Ok(());
        }
        let back = self.read_back(&output, matches!(model.kind, Some(Kind::Enrollment(_))))?;
        let detail = self.settings.list_losses.then_some(run.show_ssn);
        let (mut losses, patch) = self.audit(source, &back, detail);
        if self.settings.lossless {
            match patch.and_then(|patch| self.carry(&output, patch)) {
                Some(carrier) => {
                    output = carrier;
                    losses.iter_mut().for_each(|loss| loss.preserved = true);
                }
                None if losses.is_empty() => {}
                None => outcome.findings.push(warning("translate.not-lossless", "only a 130 and a FASTER response can carry what has no place, and only from each other; see the loss report")),
            }
        }
        self.check_output(&output, run, &mut outcome.findings);
        losses.extend(draft.defaults.into_iter().map(|Defaulted { record_type, field, value }| Loss {
            reason: LossReason::Defaulted.into(),
            location: Some(Location { record_type, ..source.location() }),
            field,
            written: if detail.is_some() { value } else { String::new() },
            ..Loss::default()
        }));
        (outcome.doc, outcome.model, outcome.losses) = (Some(output), Some(model), losses);
        Ok(())
    }

    /// Output always passes our own checks. Of its warnings, those on required fields are passed on.
    fn check_output(&self, output: &Doc, run: &Run, findings: &mut Vec<Finding>) {
        let mut found = Vec::new();
        self.catalog.check(output, run, &mut found);
        for finding in found {
            let lead = match finding.severity() {
                Severity::Error => "the output would not be valid",
                Severity::Warning if finding.rule.ends_with("field.required") => "in the output",
                _ => continue,
            };
            let finding = Finding { message: format!("{lead}: {}", finding.message), excerpt: None, ..finding };
            if !findings.iter().any(|known| {
                known.field == finding.field && (known.rule == finding.rule || known.rule == "translate.missing")
            }) {
                findings.push(finding);
            }
        }
    }

    /// `doc` as a file of its own format has it, with the options that concern a copy; `None` if
    /// the options need it to be written anew.
    fn copy(&self, doc: &Doc, restored: bool, run: &Run) -> Option<Doc> {
        let settings = &self.settings;
        let readdressed = !settings.sender.is_empty() || !settings.receiver.is_empty();
        let mut copy = Doc { findings: Vec::new(), checked: false, ..doc.clone() };
        match self.catalog.family(&doc.format)? {
            Family::Fixed(spec) if &*spec.name == "faster" => {
                faster::readdress(spec, &mut copy, &settings.sender, &settings.receiver)
            }
            Family::X12 if restored => {}
            Family::X12 if settings.release.is_some_and(|release| Some(release) != release_of(doc)) => return None,
            Family::X12 if readdressed || settings.delimiters.is_some() => copy = self.reenvelope(doc, run)?,
            _ if readdressed => return None,
            _ => {}
        }
        let mut framing = if restored { Draft::new(&self.catalog, settings, run, 0).framing() } else { doc.framing };
        framing.line_end = settings.line_end.unwrap_or(framing.line_end);
        if let Some(encoding) = settings.encoding.or(framing.encoding.filter(|_| restored)) {
            if !copy
                .content
                .chars()
                .chain(copy.header.iter().flat_map(|header| header.chars()))
                .all(|c| encoding.holds(c))
            {
                return None;
            }
            (framing.encoding, framing.widths_in_bytes) = (Some(encoding), false);
            framing.byte_order_mark = matches!(encoding, Encoding::Utf16Le | Encoding::Utf16Be);
        }
        Some(Doc { framing, ..copy })
    }

    /// The model of a document.
    fn read(&self, doc: &Doc, run: &Run, as_enrollment: bool) -> Result<Model, Refusal> {
        let none = || Box::new(error("translate.unfit", format!("{} has no crosswalk to another format", doc.format)));
        match self.catalog.family(&doc.format).ok_or_else(none)? {
            Family::Json => json::read(doc),
            Family::X12 => x12::read(&self.catalog.x12.place(doc)?).ok_or_else(none),
            Family::Fixed(spec) if &*spec.name == "nsc" => {
                nsc::read(&Sheet::new(spec, doc)).map(|it| Model { kind: Some(Kind::Enrollment(it)) }).ok_or_else(none)
            }
            Family::Fixed(spec) if &*spec.name == "faster" => {
                let sheet = Sheet::new(spec, doc);
                // An enrollment record is a transcript of one term too, where one is asked for.
                let wants_transcript = match &self.settings.target {
                    Target::X12(set) => set.as_deref() == Some("x12-130"),
                    target => matches!(target, Target::Text | Target::Pdf),
                };
                wants_transcript
                    .then(|| faster::read_as_transcript(&sheet, run))
                    .flatten()
                    .map_or_else(|| faster::read(&sheet, as_enrollment, run), Ok)
            }
            Family::Fixed(_) => Err(none()),
        }
    }

    /// The model of an output, as anyone who receives it would read it.
    pub(crate) fn read_back(&self, output: &Doc, is_enrollment: bool) -> Result<Model, Refusal> {
        match self.catalog.family(&output.format) {
            Some(Family::Fixed(spec)) if &*spec.name == "faster" && !is_enrollment => {
                let sheet = Sheet::new(spec, output);
                faster::read_as_transcript(&sheet, &self.neutral)
                    .map_or_else(|| faster::read(&sheet, false, &self.neutral), Ok)
            }
            _ => self.read(output, &self.neutral, is_enrollment),
        }
    }

    /// `model` in a source's format, with no option, date or id of this run.
    pub(crate) fn write_back(&self, model: &Model, format: &str, release: Option<Release>) -> Option<Doc> {
        let target = self
            .catalog
            .spec(format)
            .map_or_else(|| Target::X12(Some(format.into())), |spec| Target::Fixed(spec.clone()));
        let settings = Settings::neutral(target, release);
        write(model, &mut Draft { bare: true, ..Draft::new(&self.catalog, &settings, &self.neutral, 0) }).ok()
    }

    /// What `back` lacks of `source`, and for a lossless translation the patch that restores it.
    fn audit(
        &self,
        source: &Doc,
        back: &Model,
        detail: Option<bool>,
    ) -> (Vec<Loss>, Option<crate::lossless::patch::Patch>) {
        fn compare<R: Rows>(source: &R, back: &R, detail: Option<bool>) -> (Vec<Loss>, Vec<Option<usize>>) {
            let pairs = audit::align(source, back);
            (audit::losses(source, back, &pairs, detail), pairs)
        }
        let written = || {
            self.write_back(back, &source.format, release_of(source)).unwrap_or_else(|| Doc {
                content: String::new(),
                header: None,
                ..source.clone()
            })
        };
        let lossless = self.settings.lossless;
        match self.catalog.family(&source.format) {
            Some(Family::Fixed(spec)) => {
                let written = written();
                let (source, back) = (Sheet::new(spec, source), Sheet::new(spec, &written));
                let (losses, pairs) = compare(&source, &back, detail);
                (losses, (lossless && source.header.is_none()).then(|| self.patch_records(&source, &back, &pairs)))
            }
            Some(Family::X12) => {
                let written = written();
                let (Ok(source), Ok(back)) = (self.catalog.x12.place(source), self.catalog.x12.place(&written)) else {
                    return Default::default();
                };
                let (losses, pairs) = compare(&source, &back, detail);
                (losses, lossless.then(|| self.patch_segments(&source, &back, &pairs)))
            }
            _ => {
                let [source, back] = Objects::pair([&json::read(source).unwrap_or_default(), back], source.location());
                (compare(&source, &back, detail).0, None)
            }
        }
    }

    /// The patch in a document, and the document without it.
    pub(crate) fn without_patch(&self, doc: &Doc) -> Option<(String, Doc)> {
        match self.catalog.family(&doc.format).filter(|_| carrier::may_hold(doc))? {
            Family::Fixed(spec) => carrier::take_from_records(&Sheet::new(spec, doc)),
            Family::X12 => carrier::take_from_segments(&self.catalog.x12.place(doc).ok()?),
            Family::Json => None,
        }
    }
}

pub(crate) fn release_of(doc: &Doc) -> Option<Release> {
    Release::of(doc.envelope.as_ref()?.gs.get(7)?)
}

/// Writes `model` in the draft's target format.
fn write<'a>(model: &Model, draft: &mut Draft<'a>) -> Result<Doc, Refusal> {
    let kind = model.kind.as_ref().ok_or_else(|| error("json.kind", "the document is empty"))?;
    let settings: &'a Settings = draft.settings;
    let (doc, name) = match (&settings.target, kind) {
        (Target::Fixed(spec), _) if &*spec.name == "faster" => (faster::write(spec, kind, draft), "faster"),
        (Target::Fixed(spec), Kind::Enrollment(it)) if &*spec.name == "nsc" => {
            (Some(nsc::write(spec, it, draft)), "nsc")
        }
        (Target::Fixed(spec), _) => (None, &*spec.name),
        (Target::X12(Some(set)), _) if x12::format_of(kind) != Some(set) => (None, set.as_str()),
        (Target::X12(_), _) => (x12::write(kind, draft), "x12"),
        _ => (Some(json::document(model, draft.number)), "json"),
    };
    doc.ok_or_else(|| unfit(kind, name))
}
