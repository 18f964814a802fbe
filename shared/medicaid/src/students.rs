//! The biographical register: the Bioupdate report's edits.

use edrelay_input::{date::parse_option, is_digits};
use edrelay_linkage::{NO_CIN, outcome_name, reason_text};
use edrelay_proto::v1::{
    Agreement, ClaimStatus, EditMessage, MatchOutcome, Person, RegisteredStudent, ReportLine, StudentTransaction,
};

use crate::{
    Run,
    eligibility::{agreement, is_candidate},
    message::{bio, non_match},
    register::{id_of, identity, matched_cin},
    run::{clean, code, edit_provider, rejected},
};

/// The Postal Service's codes for states, territories and the armed forces.
const STATES: &str = "AL AK AZ AR CA CO CT DE DC FL GA HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ NM \
                      NY NC ND OH OK OR PA RI SC SD TN TX UT VT VA WA WV WI WY AS GU MP PR VI FM MH PW AA AE AP";

/// What a transaction asks for, or nothing if that cannot be told.
pub(crate) fn action_of(transaction: &StudentTransaction) -> &'static str {
    match code(&transaction.action).as_str() {
        "" | "A" | "ADD" => "add",
        "C" | "CHANGE" => "change",
        "D" | "DELETE" => "delete",
        "CIN" => "cin",
        _ => "",
    }
}

impl Run<'_> {
    pub(crate) fn apply_students(&mut self, transactions: &[StudentTransaction]) -> Vec<ReportLine> {
        let mut lines: Vec<ReportLine> = Vec::with_capacity(transactions.len());
        // Adds that follow one another are matched together, before any other transaction can look at them.
        let mut added = Vec::new();
        for transaction in transactions {
            let action = action_of(transaction);
            if action != "add" {
                self.match_added(&mut lines, &mut added);
            }
            let line = self.apply_student(action, transaction);
            if line.accepted && action == "add" {
                added.push(lines.len());
            }
            lines.push(line);
        }
        self.match_added(&mut lines, &mut added);
        lines
    }

    fn match_added(&mut self, lines: &mut [ReportLine], added: &mut Vec<usize>) {
        self.match_students(
            added.iter().map(|&at| (lines[at].provider.clone(), lines[at].student_id.clone())).collect(),
        );
        added.drain(..).for_each(|at| self.describe(&mut lines[at]));
    }

    /// Puts a student's state on the line.
    fn describe(&self, line: &mut ReportLine) {
        let student = self.register.student(&line.provider, &line.student_id);
        let Some(result) = student.and_then(|student| student.result.as_ref()) else {
            line.status = "deleted".into();
            return;
        };
        line.status = outcome_name(result.outcome()).into();
        line.messages =
            non_match::of(result.outcome()).map(|message| message.with(reason_text(result))).into_iter().collect();
        if result.outcome() == MatchOutcome::Matched {
            line.cin.clone_from(&result.pool_id);
        }
    }

    fn apply_student(&mut self, action: &str, transaction: &StudentTransaction) -> ReportLine {
        let mut person = tidy(&transaction.student.clone().unwrap_or_default());
        let [ric, provider, beds] = [&transaction.ric, &transaction.provider, &transaction.beds].map(|text| code(text));
        let line = ReportLine {
            line: transaction.line,
            action: action.into(),
            provider: provider.clone(),
            student_id: person.id.clone(),
            cin: person.cin.clone(),
            ..ReportLine::default()
        };
        let mut faults = Vec::new();
        if action == "cin" {
            faults.extend(edit_provider(&bio::SENDER, &provider));
            faults.extend((person.id.is_empty() || person.cin.is_empty()).then(|| bio::CIN_REQUIRED.plain()));
        } else {
            faults.extend(action.is_empty().then(|| bio::ACTION_INVALID.plain()));
            faults.extend(self.edit_sender(&bio::SENDER, &ric, &provider, &beds));
            faults.extend(self.edit_person(&mut person));
        }
        if !faults.is_empty() {
            return rejected(line, faults);
        }
        let new = |person| RegisteredStudent {
            provider: provider.clone(),
            ric,
            beds,
            student: Some(person),
            ..Default::default()
        };
        let outcome = match action {
            "add" => self.add(new(person.clone()), person),
            "change" => self.change(new(person.clone()), person),
            "delete" => self.delete(&provider, &person),
            _ => self.choose(&provider, &person),
        };
        match outcome {
            Ok(student_id) => {
                let mut line = ReportLine { accepted: true, student_id, ..line };
                self.describe(&mut line);
                line
            }
            Err(fault) => rejected(line, vec![fault]),
        }
    }

    /// Checks a student's values, and makes the birth date an ISO date.
    fn edit_person(&self, person: &mut Person) -> Vec<EditMessage> {
        let born = parse_option(&person.birth_date).filter(|born| born.key() <= self.as_of.key());
        let numeric = |text: &str| text.is_empty() || (is_digits(&text.replace(['-', ' '], "")) && text != "-");
        let edits = [
            (person.last_name.is_empty(), bio::LAST_NAME_REQUIRED, ""),
            (person.first_name.is_empty(), bio::FIRST_NAME_REQUIRED, ""),
            (person.birth_date.is_empty(), bio::BIRTH_DATE_REQUIRED, ""),
            (!person.birth_date.is_empty() && born.is_none(), bio::BIRTH_DATE_INVALID, "give a past day as YYYYMMDD"),
            (person.sex.is_empty(), bio::SEX_REQUIRED, ""),
            (!matches!(person.sex.as_str(), "" | "F" | "M"), bio::SEX_INVALID, "give F or M"),
            (!numeric(&person.zip), bio::ZIP_INVALID, ""),
            (!numeric(&person.ssn), bio::SSN_INVALID, ""),
            (!person.state.is_empty() && !STATES.split(' ').any(|state| state == person.state), bio::STATE_INVALID, ""),
        ];
        if let Some(born) = born {
            person.birth_date = born.to_string();
        }
        edits.into_iter().filter(|edit| edit.0).map(|(_, message, detail)| message.with(detail)).collect()
    }

    fn add(&mut self, mut new: RegisteredStudent, mut person: Person) -> Result<String, EditMessage> {
        let (register, provider, identity) = (&*self.register, &new.provider, identity(&person));
        // Two children may share a name and a birthday. Their own ids and SSNs show it.
        let digits = |ssn: &str| ssn.replace(['-', ' '], "");
        let is_another = |other: &Person| {
            !person.id.is_empty()
                && !person.ssn.is_empty()
                && !other.ssn.is_empty()
                && digits(&other.ssn) != digits(&person.ssn)
        };
        let namesake =
            register.find(provider, &identity).into_iter().find(|one| !one.student.as_ref().is_some_and(is_another));
        if person.id.is_empty() {
            person.id = identity;
        }
        if let Some(known) =
            register.student(provider, &person.id).or(namesake).or(register.holder(provider, &person.cin))
        {
            let message = if matched_cin(known).is_some() { bio::ALREADY_ELIGIBLE } else { bio::ALREADY_EXISTS };
            return Err(message.with(format!("the register has this student under id {}", id_of(known))));
        }
        if let Some(named) = self.compare(&person, &person.cin).candidates.first() {
            let fields = ["last_name", "first_name", "name_order", "birth_date", "sex"];
            if fields.iter().any(|field| matches!(agreement(named, field), Agreement::Partial | Agreement::Different))
                || !is_candidate(named)
            {
                let proven = ["birth_date", "sex"].iter().all(|field| agreement(named, field) == Agreement::Equal);
                let member = named.person.as_ref().filter(|_| proven);
                let spelling = member.map(|member| format!("the pool has {}, {}", member.last_name, member.first_name));
                return Err(bio::INCONSISTENT.with(spelling.unwrap_or_default()));
            }
        }
        let id = person.id.clone();
        new.student = Some(person);
        self.register.put_student(new);
        Ok(id)
    }

    /// The students whom a change or a deletion may mean: by id if it has one, else by CIN, else by identity.
    fn targets(&self, provider: &str, person: &Person) -> Vec<&RegisteredStudent> {
        let mut found = match (person.id.as_str(), person.cin.as_str()) {
            ("", "") => return self.register.find(provider, &identity(person)),
            (id, "") => return self.register.student(provider, id).into_iter().collect(),
            (_, cin) => self.register.find(provider, cin),
        };
        found.retain(|student| person.id.is_empty() || id_of(student) == person.id);
        found
    }

    fn change(&mut self, new: RegisteredStudent, mut person: Person) -> Result<String, EditMessage> {
        let matched = self.targets(&new.provider, &person).into_iter().find_map(|old| Some((old, matched_cin(old)?)));
        let (old, cin) = matched.ok_or_else(|| bio::CHANGE_NOT_FOUND.with("only a matched student can be changed"))?;
        let compared = self.compare(&person, cin);
        if !compared.candidates.iter().all(is_candidate) {
            return Err(bio::INCONSISTENT.with("the change would make the student someone else"));
        }
        let mut result = old.result.clone();
        if let Some(result) = result.as_mut().filter(|_| !compared.candidates.is_empty()) {
            result.candidates = compared.candidates;
        }
        (person.id, person.cin) = (id_of(old).to_owned(), cin.to_owned());
        let (id, chosen, declined) = (person.id.clone(), old.chosen, old.declined.clone());
        self.register.put_student(RegisteredStudent { student: Some(person), result, chosen, declined, ..new });
        Ok(id)
    }

    fn delete(&mut self, provider: &str, person: &Person) -> Result<String, EditMessage> {
        let targets = self.targets(provider, person);
        let unmatched = targets.iter().find(|student| matched_cin(student).is_none());
        let hint = if targets.is_empty() { "" } else { "to delete a matched student, give the CIN" };
        let target = unmatched.or(targets.first().filter(|_| !person.cin.is_empty()));
        let target = target.ok_or_else(|| bio::DELETE_NOT_FOUND.with(hint))?;
        if self.has_claims(target, |status| status != ClaimStatus::Deleted) {
            return Err(bio::CLAIMS_EXIST.plain());
        }
        let id = id_of(target).to_owned();
        self.register.remove_student(provider, &id);
        Ok(id)
    }

    /// Whether a claim stands under the CIN that the student has, or had until it left the pool.
    fn has_claims(&self, student: &RegisteredStudent, counts: impl Fn(ClaimStatus) -> bool) -> bool {
        let chosen = student.student.as_ref().map(|person| &*person.cin).filter(|_| student.chosen);
        let former = chosen.filter(|cin| self.register.holder(&student.provider, cin).is_none());
        let mut claims = matched_cin(student).or(former).into_iter().flat_map(|cin| self.register.claims_of(cin));
        claims.any(|claim| claim.provider == student.provider && counts(claim.status()))
    }

    /// A clerk's choice.
    fn choose(&mut self, provider: &str, choice: &Person) -> Result<String, EditMessage> {
        let (id, cin) = (&choice.id, &choice.cin);
        let mut student = self.register.student(provider, id).ok_or_else(|| bio::CIN_NOT_FOUND.plain())?.clone();
        let mut person = student.student.clone().unwrap_or_default();
        let standing = |status| !matches!(status, ClaimStatus::Deleted | ClaimStatus::Voided | ClaimStatus::Denied);
        if matched_cin(&student).unwrap_or(&person.cin) != cin && self.has_claims(&student, standing) {
            return Err(bio::CIN_HAS_CLAIMS.with("void the claims under the present CIN first"));
        }
        if cin == NO_CIN {
            let offered = student.result.iter().flat_map(|result| &result.candidates);
            student.declined.extend(offered.filter_map(|candidate| Some(candidate.person.as_ref()?.id.clone())));
            (person.cin, student.chosen) = (String::new(), false);
        } else {
            if let Some(holder) = self.register.holder(provider, cin).filter(|holder| id_of(holder) != id) {
                return Err(bio::CIN_TAKEN.with(format!("its id is {}", id_of(holder))));
            }
            if !self.compare(&person, cin).candidates.iter().all(is_candidate) {
                return Err(bio::INCONSISTENT.with("the person with this CIN is nothing like the student"));
            }
            student.declined.retain(|declined| declined != cin);
            (person.cin, student.chosen) = (cin.clone(), true);
        }
        self.register.put_student(RegisteredStudent { student: Some(person), ..student });
        self.match_students(vec![(provider.to_owned(), id.clone())]);
        Ok(id.clone())
    }
}

fn tidy(person: &Person) -> Person {
    let [id, last_name, first_name, middle_name, birth_date, sex, ssn, street, city, state, zip, cin] =
        edrelay_linkage::row_of(person).map(clean);
    let [sex, state, cin] = [sex, state, cin].map(|text| text.to_ascii_uppercase());
    Person { id, last_name, first_name, middle_name, birth_date, sex, ssn, street, city, state, zip, cin }
}
