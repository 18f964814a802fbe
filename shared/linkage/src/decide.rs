//! From the odds of a student's candidates to an outcome.

use edrelay_proto::v1::{MatchOutcome, MatchReason};

use crate::{
    compare::Pattern,
    grade::{Field, Level},
    model::{Model, Odds},
    pool::{Evidence, Pool},
    record::{Record, View},
};

/// A candidate at least this probable is a match, unless a rule holds it back.
pub const MATCH_PROBABILITY: f64 = 0.95;
/// A candidate at least this probable is worth a clerk's look.
pub const REVIEW_PROBABILITY: f64 = 0.01;
/// The most candidates shown, besides ties and those that a rule calls for.
const SHOWN: usize = 3;

/// One pool row, weighed for one student.
#[derive(Debug, Clone, Copy)]
pub struct Weighed {
    pub row: u32,
    /// The hash of its CIN.
    pub id: u64,
    pub evidence: Evidence,
    pub odds: Odds,
    /// Whether it meets New York's near-match rule.
    pub near_by_rule: bool,
}

/// A candidate that a result shows.
#[derive(Debug, Clone, Copy)]
pub struct Shown {
    pub row: u32,
    pub pattern: Pattern,
    pub probability: f64,
}

/// What was decided for one student.
#[derive(Debug, Clone)]
pub struct Decision {
    pub outcome: MatchOutcome,
    pub reason: MatchReason,
    /// The best first.
    pub shown: Vec<Shown>,
    /// Of the best candidate, shown or not.
    pub probability: f64,
}

impl Decision {
    /// A clerk turned every candidate down.
    pub fn declined() -> Self {
        Self { outcome: MatchOutcome::NotFound, reason: MatchReason::Chosen, shown: Vec::new(), probability: 0.0 }
    }
}

/// Weighs the pool's `row` for a student.
pub fn weigh(pool: &Pool, model: &Model, student: View, row: u32, pattern: Pattern) -> Weighed {
    let evidence = pool.evidence(student, row as usize, pattern);
    let key = student.record.near_key;
    let near_by_rule =
        key != 0 && key == pool.side.records[row as usize].near_key && pattern[Field::Sex] != Level::Different;
    Weighed { row, id: pool.side.records[row as usize].id, evidence, odds: model.odds(&evidence), near_by_rule }
}

/// The candidates of a student that have any chance, the best first, one for each CIN.
pub fn candidates(pool: &Pool, model: &Model, student: View) -> Vec<Weighed> {
    let rows = pool.index.candidates(student);
    // Fetching every record before comparing any lets the processor wait for them all at once.
    let records: Vec<Record> = rows.iter().map(|&row| pool.side.records[row as usize]).collect();
    let patterns = records.iter().map(|record| Pattern::of(student, pool.side.view_of(record)));
    let weighed = rows.iter().zip(patterns).map(|(&row, pattern)| weigh(pool, model, student, row, pattern));
    let mut all: Vec<Weighed> = weighed
        .filter(|one| one.odds.total() > 1e-5 || one.near_by_rule || one.evidence.pattern[Field::Ssn] == Level::Equal)
        .collect();
    rank(pool, &mut all);
    if all.len() > 1 {
        let mut seen = foldhash::HashSet::default();
        all.retain(|one| seen.insert(one.id));
    }
    all
}

/// Sorts by the odds, and equals by what they hold, so that the order of rows never shows.
pub fn rank(pool: &Pool, all: &mut [Weighed]) {
    let text = |one: &Weighed| pool.people.row(one.row as usize);
    all.sort_unstable_by(|a, b| {
        b.odds.same.total_cmp(&a.odds.same).then(a.id.cmp(&b.id)).then_with(|| text(a).cmp(&text(b)))
    });
}

/// The rule that forbids matching this pair on its weights alone, if any.
pub fn held_back(pool: &Pool, model: &Model, student: View, one: &Weighed) -> Option<MatchReason> {
    let pattern = &one.evidence.pattern;
    let (given, surname, birth) = (pattern[Field::Given], pattern[Field::Surname], pattern[Field::Birth]);
    let births = [student.record.birth, pool.side.records[one.row as usize].birth];
    let adults = model.adults && births.iter().all(|birth| birth.is_adult() || !birth.is_known());
    if pattern[Field::Ssn] == Level::Equal {
        // A child may have been given a parent's or a sibling's number, which comes with the surname alone.
        let relative = given.differs() && birth.differs() && !adults;
        let supported = given.agrees() || birth.agrees() || (surname.agrees() && !relative);
        return (!supported).then_some(MatchReason::SsnUnsupported);
    }
    if given.differs() && !adults {
        Some(MatchReason::PossibleTwin)
    } else {
        (pattern[Field::Suffix] == Level::Different).then_some(MatchReason::SuffixDiffers)
    }
}

/// Decides for a student who came with no CIN.
pub fn decide(pool: &Pool, model: &Model, student: View, all: &[Weighed]) -> Decision {
    // If the best candidate is this one's twin or sibling, that a student is too says nothing new.
    let accounted_for = |one: &Weighed| {
        let (best, pattern) = (&all[0].evidence.pattern, &one.evidence.pattern);
        let as_good = |field| best[field] != Level::Missing && best[field] <= pattern[field];
        best[Field::Given] == Level::Equal
            && pattern[Field::Given].differs()
            && [Field::Surname, Field::Birth].into_iter().all(as_good)
            && best.address().1 <= pattern.address().1
    };
    let total =
        1.0 + all.iter().map(|one| if accounted_for(one) { one.odds.same } else { one.odds.total() }).sum::<f64>();
    let show =
        |one: &Weighed| Shown { row: one.row, pattern: one.evidence.pattern, probability: one.odds.same / total };
    let probability = all.first().map_or(0.0, |best| best.odds.same / total);
    let decision = |outcome, reason, shown| Decision { outcome, reason, shown, probability };
    let held = |one: &Weighed| held_back(pool, model, student, one);

    if let Some(best) = all.first().filter(|best| held(best).is_none()) {
        let tied =
            |one: &&Weighed| held(one).is_none() && (one.odds.same * 8.0 > best.odds.same || is_double(one, best));
        let ties: Vec<Shown> = all.iter().filter(tied).map(show).collect();
        if ties.iter().map(|tie| tie.probability).sum::<f64>() >= MATCH_PROBABILITY {
            return match ties.len() {
                1 => decision(MatchOutcome::Matched, MatchReason::Evidence, ties),
                _ => decision(MatchOutcome::MultipleMatches, MatchReason::Tie, ties),
            };
        }
    }

    let is_twin = |one: &Weighed| one.odds.twin / total >= 0.25 && !accounted_for(one);
    let has_ssn = |one: &Weighed| one.evidence.pattern[Field::Ssn] == Level::Equal;
    let worth_a_look = |&(rank, one): &(usize, &Weighed)| {
        (rank < SHOWN && one.odds.same / total >= REVIEW_PROBABILITY)
            || is_twin(one)
            || has_ssn(one)
            || one.near_by_rule
    };
    let offered: Vec<&Weighed> = all.iter().enumerate().filter(worth_a_look).map(|(_, one)| one).collect();
    let Some(&best) = offered.first() else {
        return decision(MatchOutcome::NotFound, MatchReason::NoCandidate, Vec::new());
    };
    let reason = match held(best) {
        Some(MatchReason::PossibleTwin) | None if is_twin(best) => MatchReason::PossibleTwin,
        Some(MatchReason::PossibleTwin) if best.odds.same / total >= MATCH_PROBABILITY => MatchReason::PossibleTwin,
        Some(MatchReason::PossibleTwin) | None if best.near_by_rule => MatchReason::NearMatchRule,
        Some(MatchReason::PossibleTwin) | None => MatchReason::WeakEvidence,
        Some(reason) => reason,
    };
    let shown = offered.into_iter().map(show).collect();
    Decision { outcome: MatchOutcome::NearMatch, reason, shown, probability: best.odds.same / total }
}

/// Whether `one` looks like the best candidate under a second CIN: it would be a match if it stood alone, and only
/// an address or an empty field sets it back.
fn is_double(one: &Weighed, best: &Weighed) -> bool {
    let (pattern, best_pattern) = (&one.evidence.pattern, &best.evidence.pattern);
    let as_good = |field| pattern[field] <= best_pattern[field].max(Level::Equal);
    one.odds.same / (1.0 + one.odds.total()) >= MATCH_PROBABILITY
        && [Field::Given, Field::Surname, Field::Birth]
            .into_iter()
            .all(|field| pattern[field].agrees() && as_good(field))
        && [Field::Ssn, Field::Middle, Field::Sex].into_iter().all(|field| !pattern[field].differs() || as_good(field))
}

/// Decides for a student who came with a CIN, or whose CIN a clerk has `chosen`.
pub fn check_cin(pool: &Pool, model: &Model, student: View, cin: &str, chosen: bool) -> Decision {
    let weighed = |row| weigh(pool, model, student, row as u32, Pattern::of(student, pool.side.view(row)));
    let mut named: Vec<Weighed> = pool.find(cin).map(weighed).collect();
    rank(pool, &mut named);
    let mut others = candidates(pool, model, student);
    others.retain(|one| !pool.people.id(one.row as usize).eq_ignore_ascii_case(cin));
    let mut unaided = decide(pool, model, student, &others);
    let Some(one) = named.first() else {
        return Decision { outcome: MatchOutcome::ForcedMatchError, reason: MatchReason::CinNotInPool, ..unaided };
    };
    let pattern = one.evidence.pattern;
    let levels = [Field::Surname, Field::Given, Field::Birth, Field::Sex].map(|field| pattern[field]);
    let consistent = levels[..3].iter().any(|level| level.agrees())
        && !levels.iter().any(|level| level.differs() || *level == Level::Close)
        && others.first().is_none_or(|other| other.odds.same < 1000.0 * one.odds.same || is_double(one, other));
    if chosen || consistent {
        let reason = if chosen { MatchReason::Chosen } else { MatchReason::CinConfirmed };
        let shown = vec![Shown { row: one.row, pattern, probability: 1.0 }];
        return Decision { outcome: MatchOutcome::Matched, reason, shown, probability: 1.0 };
    }
    let total = 1.0 + one.odds.total() + others.iter().map(|other| other.odds.total()).sum::<f64>();
    unaided.shown.push(Shown { row: one.row, pattern, probability: one.odds.same / total });
    unaided.shown.sort_by(|a, b| b.probability.total_cmp(&a.probability));
    let probability = unaided.shown[0].probability;
    Decision { outcome: MatchOutcome::NearMatch, reason: MatchReason::CinInconsistent, probability, ..unaided }
}
