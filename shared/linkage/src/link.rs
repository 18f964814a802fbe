//! One run: a roster against a pool.

use std::collections::BTreeMap;

use edrelay_proto::v1::{MatchOutcome, MatchReason, MatchResult, MatchSummary};
use foldhash::HashMap;
use rayon::prelude::*;

use crate::{
    People, Pool,
    compare::Pattern,
    decide::{self, Decision},
    explain,
    grade::{Field, Level},
    model::{ENOUGH_TO_ESTIMATE, Model},
    people::CIN,
    record::Side,
};

/// A clerk's choice of none of the candidates.
pub const NO_CIN: &str = "NONE";
/// The most students from whom weights are estimated.
const SAMPLE: usize = 10_000;
/// The most other claimants of a CIN that a result names.
const RIVALS: usize = 10;

/// The decisions for a whole roster. Results are spelled out as they are asked for.
#[derive(Debug)]
pub struct Linkage<'a> {
    pool: &'a Pool,
    roster: &'a People,
    side: Side,
    model: Model,
    estimated: bool,
    decisions: Vec<Decision>,
    /// The students matched to each CIN that has more than one, in the order of their ids.
    claims: HashMap<&'a str, Vec<usize>>,
}

impl Pool {
    /// Matches every student of `roster`. `choices` holds the CINs that a clerk chose, by student id.
    ///
    /// The call blocks, and uses every core.
    pub fn link<'a>(&'a self, roster: &'a People, choices: &BTreeMap<String, String>) -> Linkage<'a> {
        self.run(roster, choices, roster.len() >= ENOUGH_TO_ESTIMATE)
    }

    /// As [`Self::link`], but on the default weights however many students there are. This suits a roster that is no
    /// fair sample, such as those left over from an earlier run.
    pub fn link_on_defaults<'a>(&'a self, roster: &'a People, choices: &BTreeMap<String, String>) -> Linkage<'a> {
        self.run(roster, choices, false)
    }

    fn run<'a>(&'a self, roster: &'a People, choices: &BTreeMap<String, String>, estimated: bool) -> Linkage<'a> {
        let side = self.prepare(roster);
        let mut model = Model::new(self);
        if estimated {
            let sample = side.sample(SAMPLE);
            model.allow_for(&self.chance_of(sample.iter().take(1000).map(|&student| side.view(student))));
            let births = || sample.iter().map(|&student| side.records[student].birth).filter(|birth| birth.is_known());
            let adults = births().filter(|birth| birth.is_adult()).count() * 4 > births().count() * 3;
            let evidence = |&student: &usize| {
                let candidates = decide::candidates(self, &model, side.view(student));
                candidates.iter().take(20).map(|one| one.evidence).collect()
            };
            let evidence: Vec<_> = sample.par_iter().map(evidence).collect();
            model.estimate(&evidence, adults);
        }
        let decide = |index: usize| {
            let student = side.view(index);
            match (choices.get(roster.id(index)), roster.row(index)[CIN]) {
                (Some(cin), _) if cin.eq_ignore_ascii_case(NO_CIN) => Decision::declined(),
                (Some(cin), _) => decide::check_cin(self, &model, student, cin, true),
                (None, "") => decide::decide(self, &model, student, &decide::candidates(self, &model, student)),
                (None, cin) => decide::check_cin(self, &model, student, cin, false),
            }
        };
        let decisions = (0..roster.len()).into_par_iter().map(decide).collect();
        let mut linkage = Linkage { pool: self, roster, side, model, estimated, decisions, claims: HashMap::default() };
        linkage.settle_claims();
        linkage
    }
}

impl<'a> Linkage<'a> {
    /// One result for each student, in the roster's order. SSNs are masked.
    pub fn results(&self) -> impl ExactSizeIterator<Item = MatchResult> {
        (0..self.decisions.len()).map(|student| self.result(student))
    }

    /// The totals.
    pub fn summary(&self) -> MatchSummary {
        let count = |outcome| self.decisions.iter().filter(|decision| decision.outcome == outcome).count() as u64;
        MatchSummary {
            students: self.roster.len() as u64,
            pool_size: self.pool.people.len() as u64,
            matched: count(MatchOutcome::Matched),
            near_match: count(MatchOutcome::NearMatch),
            multiple_matches: count(MatchOutcome::MultipleMatches),
            not_found: count(MatchOutcome::NotFound),
            forced_match_error: count(MatchOutcome::ForcedMatchError),
            weights_estimated: self.estimated,
        }
    }

    fn result(&self, index: usize) -> MatchResult {
        let (decision, student) = (&self.decisions[index], self.side.view(index));
        let candidate = |shown: &decide::Shown| {
            let evidence = self.pool.evidence(student, shown.row as usize, shown.pattern);
            explain::candidate(self.pool.people.person(shown.row as usize), shown.probability, &evidence, &self.model)
        };
        let named = matches!(decision.outcome, MatchOutcome::Matched | MatchOutcome::NearMatch);
        let pool_id = if named { self.pool.people.id(decision.shown[0].row as usize) } else { "" };
        let claimants = self.claims.get(pool_id).into_iter().flatten().filter(|&&other| other != index);
        MatchResult {
            student: Some(explain::masked(self.roster.person(index))),
            outcome: decision.outcome.into(),
            pool_id: pool_id.to_owned(),
            probability: decision.probability,
            reason: decision.reason.into(),
            candidates: decision.shown.iter().map(candidate).collect(),
            also_claimed_by: claimants.take(RIVALS).map(|&other| self.roster.id(other).to_owned()).collect(),
        }
    }

    /// Two students matched to one CIN are one child listed twice, or one link is wrong. Both results say so, and a
    /// link goes to review where another student fits better and may be another child.
    fn settle_claims(&mut self) {
        let pool: &'a Pool = self.pool;
        for (student, decision) in self.decisions.iter().enumerate() {
            if decision.outcome == MatchOutcome::Matched {
                self.claims.entry(pool.people.id(decision.shown[0].row as usize)).or_default().push(student);
            }
        }
        self.claims.retain(|_, students| students.len() > 1);
        // Where most CINs are claimed twice, the roster lists people many times over, and a second claim means nothing.
        let repeats = self.claims.values().map(Vec::len).sum::<usize>() * 4 > self.roster.len().max(ENOUGH_TO_ESTIMATE);
        for students in self.claims.values_mut() {
            students.sort_by_key(|&student| self.roster.row(student));
            let fit = |student: usize| {
                let (decision, pattern) = (&self.decisions[student], self.decisions[student].shown[0].pattern);
                let proven = decision.reason != MatchReason::Evidence || pattern[Field::Ssn] == Level::Equal;
                let exact = [Field::Given, Field::Birth].into_iter().filter(|&field| pattern[field] == Level::Equal);
                (proven, exact.count())
            };
            let Some(best) = students.iter().copied().max_by_key(|&student| fit(student)) else { continue };
            let may_be_another = |student: usize| {
                let pair = Pattern::of(self.side.view(student), self.side.view(best));
                pair[Field::Given] > Level::Diminutive
                    || pair[Field::Birth] > Level::Equal
                    || [Field::Ssn, Field::Middle, Field::Sex].into_iter().any(|field| pair[field].differs())
            };
            let mut doubted: Vec<usize> = students
                .iter()
                .copied()
                .filter(|&student| !repeats && !fit(student).0 && may_be_another(student))
                .collect();
            // With nothing to choose between them, neither keeps the match.
            if doubted.iter().any(|&student| fit(student) == fit(best)) {
                doubted.clone_from(students);
            }
            for student in doubted {
                self.decisions[student].outcome = MatchOutcome::NearMatch;
                self.decisions[student].reason = MatchReason::CinClaimedTwice;
            }
        }
    }
}
