//! The non-match report: the students whom a clerk must look at, each beside the candidates.

mod chart;
mod html;
mod marks;
mod sheet;
mod text;

use std::{io::Write, str::FromStr};

use edrelay_proto::v1::{Agreement, MatchCandidate, MatchOutcome, MatchResult, Person};
use edrelay_tabular::Error;

use crate::eligibility::agreement;

/// The outcomes in the order of the report: what a clerk can settle comes first.
const OUTCOMES: [MatchOutcome; 5] = [
    MatchOutcome::NearMatch,
    MatchOutcome::MultipleMatches,
    MatchOutcome::ForcedMatchError,
    MatchOutcome::Matched,
    MatchOutcome::NotFound,
];

/// The fields that are shown, by their names in the evidence, with their headings.
const FIELDS: [(&str, &str); 7] = [
    ("last_name", "Last name"),
    ("first_name", "First name"),
    ("middle_name", "Middle"),
    ("birth_date", "Born"),
    ("sex", "Sex"),
    ("ssn", "SSN"),
    ("address", "Address"),
];

/// The form of a report.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// Aligned plain text.
    Text,
    /// A row for each student and each candidate.
    Csv,
    /// The same rows, and a sheet of totals.
    Xlsx,
    /// One page that needs no network, on which choices can be made and saved.
    Html,
}

impl FromStr for Format {
    type Err = String;

    /// Reads a format's name or a file's extension.
    fn from_str(name: &str) -> Result<Self, String> {
        match name.to_ascii_lowercase().as_str() {
            "text" | "txt" => Ok(Self::Text),
            "csv" => Ok(Self::Csv),
            "xlsx" => Ok(Self::Xlsx),
            "html" | "htm" => Ok(Self::Html),
            _ => Err("a report is text (.txt), csv, xlsx or html".into()),
        }
    }
}

#[derive(Debug, Clone)]
struct Entry {
    provider: String,
    student: Person,
    result: MatchResult,
}

/// Gathers results. Of a plain match it keeps only the count and the score.
#[derive(Debug, Clone, Default)]
pub struct NonMatchReport {
    subject: String,
    /// For each of [`OUTCOMES`], the count and the students listed.
    groups: [(u64, Vec<Entry>); 5],
    scores: chart::Scores,
}

impl NonMatchReport {
    /// An empty report. `subject` says what was matched.
    pub fn new(subject: impl Into<String>) -> Self {
        Self { subject: subject.into(), ..Self::default() }
    }

    /// Adds a student's result. `provider` is empty for a student who is in no register.
    pub fn add(&mut self, provider: &str, mut result: MatchResult) {
        let group = OUTCOMES.iter().position(|&outcome| outcome == result.outcome()).unwrap_or(OUTCOMES.len() - 1);
        let matched = result.outcome() == MatchOutcome::Matched;
        self.groups[group].0 += 1;
        if let Some(best) = result.candidates.first() {
            self.scores.add(best.weight, matched);
        }
        if !matched || !result.also_claimed_by.is_empty() {
            let student = result.student.take().unwrap_or_default();
            self.groups[group].1.push(Entry { provider: provider.to_owned(), student, result });
        }
    }

    /// Writes the report.
    pub fn write(&mut self, format: Format, mut out: impl Write) -> Result<(), Error> {
        for (_, entries) in &mut self.groups {
            entries.sort_by_cached_key(|Entry { provider, student, .. }| {
                [provider, &student.last_name, &student.first_name, &student.id]
                    .map(|text| edrelay_input::fold(text).to_lowercase())
            });
        }
        match format {
            Format::Text => text::write(self, &mut out)?,
            Format::Csv => sheet::write_csv(self, &mut out)?,
            Format::Xlsx => out.write_all(&sheet::xlsx(self)?)?,
            Format::Html => html::write(self, &mut out)?,
        }
        Ok(out.flush()?)
    }

    fn students(&self) -> u64 {
        self.groups.iter().map(|group| group.0).sum()
    }

    /// Each outcome with its count, the matched first.
    fn totals(&self) -> impl Iterator<Item = (MatchOutcome, u64)> {
        [3, 0, 1, 2, 4].into_iter().map(|group| (OUTCOMES[group], self.groups[group].0))
    }

    /// Each outcome that has students listed, with its heading.
    fn sections(&self) -> impl Iterator<Item = (MatchOutcome, &'static str, &[Entry])> {
        let section = |(outcome, group): (MatchOutcome, _)| match outcome {
            MatchOutcome::Matched => (outcome, "Matched, but the CIN is claimed twice", group),
            _ => (outcome, crate::message::non_match::title(outcome), group),
        };
        OUTCOMES
            .into_iter()
            .zip(self.groups.iter().map(|group| &group.1[..]))
            .filter(|(_, list)| !list.is_empty())
            .map(section)
    }
}

/// A person's values under [`FIELDS`], each on one line.
fn values(person: &Person) -> [String; 7] {
    let place = [&person.street, &person.city, &person.state, &person.zip].map(String::as_str);
    let address = place.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ");
    [&person.last_name, &person.first_name, &person.middle_name, &person.birth_date, &person.sex, &person.ssn, &address]
        .map(|value| crate::run::clean(value))
}

/// How a candidate differs from the student in one of [`FIELDS`], if it does, and in what words.
fn difference<'a>(candidate: &'a MatchCandidate, field: &str) -> Option<(Agreement, &'a str)> {
    let also = match field {
        "last_name" => ["suffix", "name_order"],
        "first_name" => ["name_order", ""],
        _ => ["", ""],
    };
    let differs = |name: &&str| matches!(agreement(candidate, name), Agreement::Partial | Agreement::Different);
    let name = [field].into_iter().chain(also).find(differs)?;
    candidate.evidence.iter().find(|line| line.field == name).map(|line| (line.agreement(), line.detail.as_str()))
}

/// A candidate's differences in one line, such as `First name: nickname | Address: different`.
fn differences(candidate: &MatchCandidate) -> String {
    let each = FIELDS.iter().filter_map(|(field, title)| Some(format!("{title}: {}", difference(candidate, field)?.1)));
    each.collect::<Vec<_>>().join(" | ")
}

/// A probability in percent, never rounded to certainty.
fn percent(probability: f64) -> String {
    match probability * 100.0 {
        ..1.0 => "<1%".into(),
        99.0.. => ">99%".into(),
        percent => format!("{:.0}%", percent.floor()),
    }
}
