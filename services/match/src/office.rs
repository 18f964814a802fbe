//! The register in the store. The command line and the RPCs both work through it.

use std::sync::{Arc, Mutex, PoisonError};

use edrelay_job::Error;
use edrelay_linkage::masked;
use edrelay_medicaid::{Eligibility, References, Register, Run, providers_of};
use edrelay_proto::v1::{
    ClaimStatus, Date, ListClaimsRequest, ListClaimsResponse, ListStudentsRequest, ListStudentsResponse,
    LoadPoolResponse, MedicaidBatch, MedicaidReport, PoolEntry,
};
use edrelay_reference::Catalog;
use edrelay_store::{Store, digest};
use prost::Message;
use sqlx::AnyConnection;
use tokio::runtime::Handle;

use crate::{
    pools::{self, Indexed, NewPool},
    rows,
};

/// Edits look across providers, so all changes take one lock.
const LOCK: &str = "medicaid";
const PAGE: usize = 1000;

/// Does the register's work, each piece in one transaction. Its calls block. Clones share the pool's index.
#[derive(Clone)]
pub struct Office {
    store: Store,
    catalog: Catalog,
    runtime: Handle,
    indexed: Arc<Indexed>,
    /// Writers of one process queue here, where they hold no connection.
    turn: Arc<Mutex<()>>,
}

fn today() -> Date {
    let now = jiff::ZonedDateTime::now();
    Date::new(now.year().unsigned_abs().into(), now.month().unsigned_abs().into(), now.day().unsigned_abs().into())
}

impl Office {
    /// An office whose I/O `runtime` does.
    pub fn new(store: Store, catalog: Catalog, runtime: Handle) -> Self {
        Self { store, catalog, runtime, indexed: Arc::default(), turn: Arc::default() }
    }

    /// Runs `work` on a connection. With no store yet, gives the default and makes none.
    fn read<T: Default>(
        &self,
        work: impl AsyncFnOnce(&mut AnyConnection) -> Result<T, edrelay_store::Error>,
    ) -> Result<T, Error> {
        if !self.store.exists() {
            return Ok(T::default());
        }
        Ok(self.runtime.block_on(async { work(&mut *self.store.pool().await?.acquire().await?).await })?)
    }

    /// Runs `work` in a transaction, which is committed only if it succeeds.
    fn write<T>(&self, work: impl AsyncFnOnce(&mut AnyConnection) -> Result<T, Error>) -> Result<T, Error> {
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        self.runtime.block_on(async {
            let mut transaction = self.store.begin(LOCK).await?;
            let result = work(&mut transaction).await?;
            transaction.commit().await.map_err(edrelay_store::Error::from)?;
            Ok(result)
        })
    }

    fn references(&self) -> Result<References, Error> {
        References::new(&*self.catalog.context(None, None, &self.runtime)?.tables)
    }

    /// The stored pool, indexed.
    pub fn pool(&self) -> Result<Arc<Eligibility>, Error> {
        let none = || Error::Failed("no pool is loaded: give one, or load one with `edrelay medicaid pool`".into());
        self.read(async |db| self.indexed.current(db).await)?.ok_or_else(none)
    }

    /// Replaces the pool, which covers the months up to `through` or else up to this one.
    pub fn load_pool(
        &self,
        entries: impl IntoIterator<Item = PoolEntry>,
        through: Option<Date>,
    ) -> Result<LoadPoolResponse, Error> {
        let through = through.unwrap_or_else(today);
        if !through.is_valid() {
            return Err(Error::invalid("through", "it is not on the calendar"));
        }
        let mut pool = NewPool::new(entries, through.month_only())?;
        let (eligibility, references) = (pool.eligibility.clone(), References::default());
        let (people, spans) = (eligibility.pool().people().len() as u64, eligibility.spans() as u64);
        let loaded = self.write(async |db| {
            let (version, digest, _) = pools::newest(db).await?.unwrap_or_default();
            let mut loaded = LoadPoolResponse { version: version as u64, people, spans, ..Default::default() };
            if digest == pool.digest {
                return Ok(LoadPoolResponse { repeated: true, ..loaded });
            }
            loaded.version += 1;
            pool.save(db, version + 1).await?;
            for provider in rows::providers(db).await? {
                let mut register = Register::default();
                let held = rows::claims_with(db, ClaimStatus::Held, &provider).await?;
                register.load(rows::students_of(db, &provider).await?, held);
                let mut run = Run {
                    register: &mut register,
                    eligibility: Some(&eligibility),
                    references: &references,
                    as_of: today(),
                };
                loaded.newly_matched += run.rematch();
                let (released, deleted) = run.release_held();
                (loaded.released, loaded.deleted) = (loaded.released + released, loaded.deleted + deleted);
                rows::save(db, &register).await?;
            }
            Ok(loaded)
        })?;
        self.runtime.block_on(self.indexed.keep(&pool));
        tracing::info!(version = loaded.version, people, "pool loaded");
        Ok(loaded)
    }

    /// Applies a batch, unless it was applied before.
    pub fn apply(&self, batch: &MedicaidBatch) -> Result<MedicaidReport, Error> {
        let as_of = batch.as_of.unwrap_or_else(today);
        if !as_of.is_valid() || !as_of.is_exact() {
            return Err(Error::invalid("as_of", "give a year, a month and a day that are on the calendar"));
        }
        let (digest, references) = (batch_digest(batch), self.references()?);
        let needs_pool = !batch.students.is_empty() || !batch.claims.is_empty();
        if needs_pool {
            // Indexing can take seconds, which are better spent before the lock is taken.
            self.read(async |db| self.indexed.current(db).await)?;
        }
        self.write(async |db| {
            if let Some(report) = rows::report_of(db, &digest).await? {
                return Ok(MedicaidReport { repeated: true, ..report });
            }
            let (mut register, mut pool) = (Register::default(), None);
            if needs_pool {
                pool = self.indexed.current(db).await?;
                for provider in providers_of(batch) {
                    register.load(rows::students_of(db, &provider).await?, Vec::new());
                }
            }
            register.load(Vec::new(), rows::claims_of(db, register.cins_of(batch)).await?);
            let report = Run { register: &mut register, eligibility: pool.as_deref(), references: &references, as_of }
                .apply(batch)?;
            // A batch that changed nothing is not remembered: it may be sent again once its causes are mended.
            if rows::save(db, &register).await? {
                rows::save_report(db, &digest, &report).await?;
            }
            Ok(report)
        })
    }

    /// Bills the waiting claims of `provider`, or of all if it is empty.
    pub fn bill(&self, provider: &str) -> Result<MedicaidReport, Error> {
        check_provider(provider)?;
        let references = self.references()?;
        self.write(async |db| {
            let mut register = Register::default();
            for status in [ClaimStatus::Billable, ClaimStatus::NonBill] {
                register.load(Vec::new(), rows::claims_with(db, status, provider).await?);
            }
            let report =
                Run { register: &mut register, eligibility: None, references: &references, as_of: today() }.bill()?;
            rows::save(db, &register).await?;
            Ok(report)
        })
    }

    /// A page of students, with their SSNs masked.
    pub fn students(&self, request: &ListStudentsRequest) -> Result<ListStudentsResponse, Error> {
        let ListStudentsRequest { provider, non_matches_only, page_size, page_token } = request;
        check_provider(provider)?;
        let (mut after, size) = (key_of(page_token)?, page_length(*page_size));
        // Starting at the provider spares a walk past all who come before it.
        after[0] = after[0].max(provider);
        let mut students =
            self.read(async |db| rows::student_page(db, provider, *non_matches_only, after, size + 1).await)?;
        let next_page_token = end_page(&mut students, size, |last| {
            [&*last.provider, last.student.as_ref().map_or("", |person| &person.id)].join(KEY_GAP)
        });
        students.iter_mut().for_each(|student| student.student = student.student.take().map(masked));
        Ok(ListStudentsResponse { students, next_page_token })
    }

    /// A page of claims.
    pub fn claims(&self, request: &ListClaimsRequest) -> Result<ListClaimsResponse, Error> {
        let ListClaimsRequest { provider, status, page_size, page_token } = request;
        check_provider(provider)?;
        let (after, size) = (key_of(page_token)?, page_length(*page_size));
        let mut claims = self.read(async |db| rows::claim_page(db, provider, *status, after, size + 1).await)?;
        let next_page_token = end_page(&mut claims, size, |last| {
            [&*last.cin, &last.service_month.to_string(), &last.service_code, &last.provider].join(KEY_GAP)
        });
        Ok(ListClaimsResponse { claims, next_page_token })
    }
}

fn check_provider(provider: &str) -> Result<(), Error> {
    let fits = provider.is_empty() || (provider.len() == 8 && provider.bytes().all(|byte| byte.is_ascii_digit()));
    if fits { Ok(()) } else { Err(Error::invalid("provider", "give eight digits, with any leading zeros")) }
}

/// What makes a batch the same as another: its name and its transactions, but not its day or its line numbers.
fn batch_digest(batch: &MedicaidBatch) -> String {
    let mut same = MedicaidBatch { as_of: None, ..batch.clone() };
    same.students.iter_mut().for_each(|transaction| transaction.line = 0);
    same.claims.iter_mut().for_each(|transaction| transaction.line = 0);
    same.remittances.iter_mut().for_each(|transaction| transaction.line = 0);
    digest(&same.encode_to_vec())
}

/// Parts the values of a key in a page token. No stored key holds a control character.
const KEY_GAP: &str = "\n";

fn key_of<const N: usize>(token: &str) -> Result<[&str; N], Error> {
    let parts: Vec<&str> = if token.is_empty() { vec![""; N] } else { token.split(KEY_GAP).collect() };
    let key = parts.try_into().ok().filter(|_| !token.contains('\0'));
    key.ok_or_else(|| Error::invalid("page_token", "give the next_page_token of the page before"))
}

fn page_length(wanted: u32) -> usize {
    if wanted == 0 { PAGE } else { PAGE.min(wanted as usize) }
}

/// Cuts `items` to `size`, and gives the token of the next page if there is one.
fn end_page<T>(items: &mut Vec<T>, size: usize, key: impl Fn(&T) -> String) -> String {
    let more = items.len() > size;
    items.truncate(size);
    items.last().filter(|_| more).map(key).unwrap_or_default()
}
