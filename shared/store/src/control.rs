//! X12 control numbers.

use edrelay_job::{ControlNumbers, Reservation};
use tokio::runtime::Handle;

use crate::{Error, Store};

/// ISA13 has nine digits.
const LARGEST: i64 = 999_999_999;

const ADVANCE: &str = "INSERT INTO control_numbers (sender, receiver, last_used) VALUES ($1, $2, $3) \
    ON CONFLICT (sender, receiver) DO UPDATE SET last_used = control_numbers.last_used + excluded.last_used \
    RETURNING last_used";

impl Store {
    /// Takes all the numbers for good, or none, and gives the first of each reservation.
    pub async fn reserve(&self, wanted: &[Reservation]) -> Result<Vec<u32>, Error> {
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let mut transaction = self.begin("control-numbers").await?;
        let mut firsts = Vec::with_capacity(wanted.len());
        for Reservation { sender, receiver, count } in wanted {
            let query = sqlx::query_scalar(ADVANCE).bind(sender).bind(receiver).bind(i64::from(*count));
            let last: i64 = query.fetch_one(&mut *transaction).await?;
            if last > LARGEST {
                let cause = format!("the nine-digit control numbers from {sender} to {receiver} are used up");
                return Err(Error::Unusable(cause));
            }
            firsts.push((last - i64::from(*count) + 1) as u32);
        }
        transaction.commit().await?;
        Ok(firsts)
    }
}

/// The store's control numbers, for a job that runs off the async threads.
pub struct StoredControlNumbers {
    /// Where they are kept.
    pub store: Store,
    /// The runtime that drives the store's connections.
    pub runtime: Handle,
}

impl ControlNumbers for StoredControlNumbers {
    fn reserve(&self, wanted: &[Reservation]) -> Result<Vec<u32>, edrelay_job::Error> {
        Ok(self.runtime.block_on(self.store.reserve(wanted))?)
    }
}
