//! The acknowledge job.

use std::sync::Arc;

use edrelay_formats::{Catalog, Piece};
use edrelay_input::Encoding;
use edrelay_job::{Context, ControlNumbers, Error, Input, Job, Output};
use edrelay_proto::v1::{AcknowledgeOptions, Summary};
use edrelay_rules::Run;
use edrelay_x12::ack::Acknowledger;

use crate::{
    Engine,
    check::{Checked, check, weigh},
    options,
    source::{Done, Source, each},
    tally::Tally,
};

pub struct Acknowledge {
    catalog: Arc<Catalog>,
    source: Source,
    tally: Tally,
    run: Run,
    acknowledger: Acknowledger,
    numbers: Arc<dyn ControlNumbers>,
    /// UTF-8, or Windows-1252 for a sender that uses it.
    encoding: Encoding,
}

impl Acknowledge {
    pub fn new(engine: &Engine, options: AcknowledgeOptions, context: &Context) -> Result<Self, Error> {
        let mut read = options.read.unwrap_or_default();
        match read.format.as_str() {
            "" => read.format = "x12".into(),
            format if format.starts_with("x12") => {}
            _ => return Err(Error::invalid("read.format", "only X12 is acknowledged")),
        }
        if !["", "997", "999"].contains(&options.functional.as_str()) {
            return Err(Error::invalid("functional", "give 997 or 999"));
        }
        let (run, time) = options::start(&engine.catalog, &read, options.check.unwrap_or_default(), context)?;
        let stamp = [format!("{:08}", run.today.key()), time];
        Ok(Self {
            catalog: engine.catalog.clone(),
            source: Source::new(engine, &read)?,
            tally: Tally::new(engine, &read, false),
            run,
            acknowledger: Acknowledger::new(engine.catalog.x12.clone(), options.functional == "997", stamp),
            numbers: context.control_numbers.clone(),
            encoding: Encoding::Utf8,
        })
    }

    fn work(&mut self, pieces: Vec<Piece>) -> Result<Output, Error> {
        let (mut output, mut text) = (Output::default(), String::new());
        for done in each(pieces, |doc| check(&self.catalog, doc, &self.run)) {
            match done {
                Done::Doc(Checked { doc, school, mut findings }) => {
                    self.encoding =
                        doc.framing.encoding.filter(|&it| it == Encoding::Windows1252).unwrap_or(self.encoding);
                    self.acknowledger.set(&doc, &findings);
                    self.tally.document(&doc, Some(&school), &mut findings);
                    output.findings.append(&mut findings);
                }
                Done::Other(Piece::Finding(mut finding)) => {
                    weigh(&mut finding, &self.run);
                    self.acknowledger.finding(&finding);
                    self.tally.finding(*finding, &mut output.findings);
                }
                Done::Other(Piece::GroupEnd(group)) => self.acknowledger.group_end(&group),
                Done::Other(Piece::InterchangeEnd(interchange)) => {
                    self.tally
                        .written(self.acknowledger.interchange_end(&interchange, &*self.numbers, &mut text)?, None);
                }
                Done::Other(Piece::Set(_)) => {}
            }
        }
        self.encoding.encode(&text, &mut output.bytes);
        Ok(output)
    }
}

impl Job for Acknowledge {
    fn feed(&mut self, input: Input) -> Result<Output, Error> {
        if !matches!(input, Input::Chunk(_)) {
            return Err(Error::invalid("input", "an acknowledgment needs the file's bytes, with their envelopes"));
        }
        self.source.feed(input)?;
        let mut output = Output::default();
        while self.source.has_more() {
            let pieces = self.source.more();
            output.append(self.work(pieces)?);
        }
        Ok(output)
    }

    fn finish(mut self: Box<Self>) -> Result<(Output, Summary), Error> {
        let pieces = self.source.finish();
        let mut output = self.work(pieces)?;
        let summary = self.tally.finish(Some(&self.run), &mut output.findings);
        Ok((output, summary))
    }
}
