//! Matches the register's students to the pool.

use std::collections::BTreeMap;

use edrelay_linkage::People;
use edrelay_proto::v1::{MatchOutcome, MatchReason, MatchResult, Person, RegisteredStudent};

use crate::{
    Run,
    eligibility::is_candidate,
    register::{id_of, matched_cin},
};

/// A student's provider and id.
type Key = (String, String);

impl Run<'_> {
    /// `person` beside the pool member with `cin`, who is the one candidate. With no such member there is none.
    pub(crate) fn compare(&self, person: &Person, cin: &str) -> MatchResult {
        let pool = self.eligibility.map(|eligibility| eligibility.pool());
        let Some(pool) = pool.filter(|pool| !cin.is_empty() && pool.find(cin).next().is_some()) else {
            return MatchResult::default();
        };
        let mut roster = People::default();
        roster.push_person(person);
        let choice = BTreeMap::from([(person.id.clone(), cin.to_owned())]);
        pool.link_on_defaults(&roster, &choice).results().next().unwrap_or_default()
    }

    /// Matches anew every student who is unmatched, or whose CIN was chosen. Gives how many gained a match.
    pub fn rematch(&mut self) -> u64 {
        let matched = |run: &Self| run.register.students().filter(|student| matched_cin(student).is_some()).count();
        let key = |student: &RegisteredStudent| (student.provider.clone(), id_of(student).to_owned());
        let chosen = self.register.students().filter(|student| student.chosen && matched_cin(student).is_some());
        self.match_students(chosen.map(key).collect());
        let before = matched(self);
        self.match_students(
            self.register.students().filter(|student| matched_cin(student).is_none()).map(key).collect(),
        );
        (matched(self) - before) as u64
    }

    pub(crate) fn match_students(&mut self, mut keys: Vec<Key>) {
        keys.sort();
        for keys in keys.chunk_by(|a, b| a.0 == b.0) {
            let students = keys.iter().filter_map(|(provider, id)| self.register.student(provider, id).cloned());
            let students: Vec<RegisteredStudent> = students.collect();
            let (mut roster, mut choices) = (People::default(), BTreeMap::new());
            for (student, person) in students.iter().filter_map(|student| Some((student, student.student.as_ref()?))) {
                roster.push_person(person);
                choices.extend(student.chosen.then(|| (person.id.clone(), person.cin.clone())));
            }
            let linkage = self.eligibility.map(|eligibility| eligibility.pool().link_on_defaults(&roster, &choices));
            let mut results = linkage.iter().flat_map(|linkage| linkage.results());
            for student in students {
                let result =
                    self.settle(&student, results.next().unwrap_or_else(|| not_found(MatchReason::NoCandidate)));
                self.register.put_student(RegisteredStudent { result: Some(result), ..student });
            }
        }
    }

    /// Fits a result to what the register knows: the CINs that a clerk turned down, and those already held.
    fn settle(&self, student: &RegisteredStudent, mut result: MatchResult) -> MatchResult {
        result.student = None;
        let offered = result.candidates.len();
        let declined = |person: &Person| student.declined.contains(&person.id);
        result.candidates.retain(|candidate| !candidate.person.as_ref().is_some_and(declined));
        if offered > 0 && result.candidates.is_empty() && result.outcome() != MatchOutcome::ForcedMatchError {
            return not_found(MatchReason::Chosen);
        }
        if result.reason() == MatchReason::CinInconsistent
            || (student.chosen && !result.candidates.iter().all(is_candidate))
        {
            result.candidates.retain(is_candidate);
            result.set_reason(MatchReason::CinInconsistent);
        }
        if result.candidates.len() < offered && result.outcome() != MatchOutcome::ForcedMatchError {
            let best = result.candidates.first();
            result.probability = best.map_or(0.0, |best| best.probability);
            result.pool_id = best.and_then(|best| best.person.as_ref()).map(|best| best.id.clone()).unwrap_or_default();
            result.set_outcome(MatchOutcome::NearMatch);
        }
        let holder = self.register.holder(&student.provider, &result.pool_id).map(id_of);
        result.also_claimed_by = holder.filter(|&id| id != id_of(student)).map(str::to_owned).into_iter().collect();
        if result.outcome() == MatchOutcome::Matched && !result.also_claimed_by.is_empty() {
            result.set_outcome(MatchOutcome::NearMatch);
            result.set_reason(MatchReason::CinClaimedTwice);
        }
        result
    }
}

fn not_found(reason: MatchReason) -> MatchResult {
    MatchResult { outcome: MatchOutcome::NotFound.into(), reason: reason.into(), ..MatchResult::default() }
}
