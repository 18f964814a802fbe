//! A billing run: the Non-Bill report's edits.

use edrelay_job::Error;
use edrelay_proto::v1::{Claim, ClaimStatus, EditMessage, MedicaidReport, ReportLine};

use crate::{
    Run,
    claims::{CLAIM, VOID, line_of},
    message::non_bill::*,
    month::Month,
    tables::{PAIRS, PROVIDERS, SERVICES},
};

impl Run<'_> {
    /// Bills each waiting claim that passes the edits. The lines that are accepted are the bill.
    pub fn bill(&mut self) -> Result<MedicaidReport, Error> {
        if let Some(name) = [PROVIDERS, SERVICES].into_iter().find(|name| !self.references.is_loaded(name)) {
            return Err(Error::Failed(format!("billing needs table {name}; load it with `edrelay reference load`")));
        }
        let waiting = |claim: &&Claim| matches!(claim.status(), ClaimStatus::Billable | ClaimStatus::NonBill);
        let mut lines = Vec::new();
        for mut claim in self.register.claims().filter(waiting).cloned().collect::<Vec<_>>() {
            let (status, message) = self.edit_for_billing(&claim)?;
            claim.set_status(status);
            claim.messages = message.into_iter().collect();
            lines.push(ReportLine { accepted: status == ClaimStatus::Billed, ..line_of(&claim) });
            if status == ClaimStatus::Deleted && claim.action != CLAIM {
                restore_paid(&mut claim);
            }
            self.register.put_claim(claim);
        }
        Ok(self.report(lines, &[PAIRS]))
    }

    fn edit_for_billing(&self, claim: &Claim) -> Result<(ClaimStatus, Option<EditMessage>), Error> {
        let deleted = |message| Ok((ClaimStatus::Deleted, Some(message)));
        let (month, mut note) = (Month(claim.service_month), None);
        if self.references.lacks(PAIRS, &[&*claim.provider, &claim.beds].concat()) {
            return deleted(BEDS_CONFLICT.plain());
        }
        // A void takes a service back, so what the table now says of that service does not matter.
        if claim.action != VOID {
            let Some(service) = self.references.service(&claim.service_code)?.filter(|service| !service.inactive)
            else {
                return deleted(INACTIVE.plain());
            };
            if service.from.is_some_and(|from| month < from) || service.to.is_some_and(|to| month > to) {
                return deleted(OUT_OF_RANGE.plain());
            }
            let minimum = service.minimum.unwrap_or(1);
            if claim.units < minimum {
                return deleted(BELOW_MINIMUM.with(format!("the minimum is {minimum}")));
            }
            if service.no_rate {
                return Ok((ClaimStatus::NonBill, Some(NO_RATE.plain())));
            }
            let maximum = service.maximum.filter(|&maximum| claim.units > maximum);
            note = maximum.map(|maximum| ABOVE_MAXIMUM.with(format!("the maximum is {maximum}")));
        }
        if !self.references.provider(&claim.provider)?.agreement {
            return Ok((ClaimStatus::NonBill, Some(NO_AGREEMENT.plain())));
        }
        Ok((ClaimStatus::Billed, note))
    }
}

/// Takes back a correction that failed: the claim stands as it was paid.
pub(crate) fn restore_paid(claim: &mut Claim) {
    claim.set_status(ClaimStatus::Paid);
    claim.units = claim.paid_units;
    claim.action.clear();
}
