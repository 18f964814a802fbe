//! `MatchService`.

use std::collections::BTreeMap;

use edrelay_job::Error;
use edrelay_linkage::{Linkage, People, Pool};
use edrelay_medicaid::is_candidate;
use edrelay_proto::v1::{
    MatchRequest, MatchResponse, MatchResult, MatchStreamRequest, MatchStreamResponse, Person,
    match_service_server::MatchService,
};
use edrelay_runtime::{Replies, blocking, status::from_error};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use crate::{Office, Service, in_parts};

/// A result from the stored pool, with nothing of anyone who is no candidate. Otherwise a caller could read any
/// member's record by naming the CIN.
pub fn within_bounds(mut result: MatchResult) -> MatchResult {
    for candidate in result.candidates.iter_mut().filter(|candidate| !is_candidate(candidate)) {
        candidate.person = candidate.person.take().map(|person| Person { id: person.id, ..Person::default() });
        (candidate.evidence, candidate.weight) = (Vec::new(), 0.0);
    }
    result
}

/// All that a call sent.
#[derive(Default)]
struct Upload {
    roster: People,
    pool: People,
    own_pool: bool,
    choices: BTreeMap<String, String>,
}

impl Upload {
    fn add(&mut self, MatchStreamRequest { roster, pool, own_pool, choices }: MatchStreamRequest) -> Result<(), Error> {
        for (field, all, more) in [("roster", &mut self.roster, roster), ("pool", &mut self.pool, pool)] {
            for person in more {
                if person.id.trim().is_empty() {
                    return Err(Error::invalid(field, format!("person {} has no id", all.len() + 1)));
                }
                all.push_person(&person);
            }
        }
        self.own_pool |= own_pool || !self.pool.is_empty();
        self.choices.extend(choices);
        Ok(())
    }

    /// Links the roster, and hands `finish` the results with the step that each must take before it is sent.
    fn link<T>(
        self,
        office: &Office,
        finish: impl FnOnce(Linkage, fn(MatchResult) -> MatchResult) -> T,
    ) -> Result<T, Error> {
        Ok(if self.own_pool {
            finish(Pool::new(self.pool).link(&self.roster, &self.choices), |result| result)
        } else {
            finish(office.pool()?.pool().link(&self.roster, &self.choices), within_bounds)
        })
    }
}

#[tonic::async_trait]
impl MatchService for Service {
    async fn r#match(&self, request: Request<MatchRequest>) -> Result<Response<MatchResponse>, Status> {
        let (MatchRequest { student, pool }, office) = (request.into_inner(), self.office.clone());
        let result = blocking(move || {
            let student = student.filter(|student| !student.id.trim().is_empty());
            let roster = vec![student.ok_or_else(|| Error::invalid("student", "give a student with an id"))?];
            let mut upload = Upload::default();
            upload.add(MatchStreamRequest { roster, pool, ..Default::default() })?;
            upload.link(&office, |linkage, step| linkage.results().map(step).next())
        });
        Ok(Response::new(MatchResponse { result: result.await? }))
    }

    type MatchStreamStream = Replies<MatchStreamResponse>;

    async fn match_stream(
        &self,
        request: Request<Streaming<MatchStreamRequest>>,
    ) -> Result<Response<Self::MatchStreamStream>, Status> {
        let (mut messages, mut received, mut upload) = (request.into_inner(), 0, Upload::default());
        while let Some(message) = self.next(&mut messages, &mut received).await? {
            upload.add(message).map_err(from_error)?;
        }
        let ((replies, stream), office) = (mpsc::channel(2), self.office.clone());
        tokio::spawn(async move {
            let sender = replies.clone();
            let summary = blocking(move || {
                upload.link(&office, |linkage, step| {
                    let mut parts = in_parts(linkage.results().map(step));
                    // Sending fails only when the caller has left.
                    parts.all(|results| {
                        sender.blocking_send(Ok(MatchStreamResponse { results, summary: None })).is_ok()
                    });
                    linkage.summary()
                })
            });
            let last = summary.await.map(|summary| MatchStreamResponse { results: Vec::new(), summary: Some(summary) });
            let _ = replies.send(last).await;
        });
        Ok(Response::new(Box::pin(ReceiverStream::new(stream))))
    }
}
