//! The translate job.

use std::sync::Arc;

use edrelay_crosswalk::{Outcome, Settings, Target, Translator};
use edrelay_formats::{Catalog, Piece};
use edrelay_job::{Context, ControlNumbers, Error, Input, Job, Output};
use edrelay_proto::v1::{Summary, TranslateOptions};
use edrelay_rules::{Run, has_error};

use crate::{
    Engine,
    check::{Checked, check, pass_on},
    options,
    sink::{Sink, withhold},
    source::{Done, Source, each},
    tally::Tally,
};

pub struct Translate {
    catalog: Arc<Catalog>,
    source: Source,
    tally: Tally,
    run: Run,
    translator: Translator,
    sink: Sink,
    numbers: Arc<dyn ControlNumbers>,
    return_models: bool,
}

impl Translate {
    pub fn new(engine: &Engine, options: TranslateOptions, context: &Context) -> Result<Self, Error> {
        let read = options.read.unwrap_or_default();
        let mut settings = Settings::new(&options.write.unwrap_or_default(), &engine.catalog)?;
        if matches!(settings.target, Target::Model) && !options.return_models {
            return Err(Error::invalid("write.format", "name the format to write, or set return_models"));
        }
        let run;
        (run, settings.time) = options::start(&engine.catalog, &read, options.check.unwrap_or_default(), context)?;
        Ok(Self {
            catalog: engine.catalog.clone(),
            source: Source::new(engine, &read)?,
            tally: Tally::new(engine, &read, false),
            sink: Sink::new(&settings, read.show_ssn),
            translator: Translator::new(engine.catalog.clone(), settings, &run, withhold)?,
            run,
            numbers: context.control_numbers.clone(),
            return_models: options.return_models,
        })
    }

    fn work(&mut self, pieces: Vec<Piece>) -> Result<Output, Error> {
        let keeps_models = self.return_models || self.sink.prints();
        let (catalog, translator, run, return_models) =
            (&self.catalog, &self.translator, &self.run, self.return_models);
        let translate = |doc| {
            let mut checked = check(catalog, doc, run);
            let mut outcome = if has_error(&checked.findings) {
                Outcome::default()
            } else {
                translator.translate(&checked.doc, run, return_models)
            };
            // What is no longer needed is freed here, on the core that made it.
            outcome.model.take_if(|_| !keeps_models);
            checked.doc.content = String::new();
            (checked, outcome)
        };
        let (mut output, mut docs) = (Output::default(), Vec::new());
        for done in each(pieces, translate) {
            match done {
                Done::Doc((Checked { doc, school, mut findings }, mut outcome)) => {
                    findings.append(&mut outcome.findings);
                    self.tally.written((!has_error(&findings)).into(), outcome.doc.as_ref().map(|doc| &doc.format));
                    self.tally.document(&doc, Some(&school), &mut findings);
                    outcome.losses.iter().filter(|loss| !loss.preserved).for_each(|loss| self.tally.loss(loss));
                    if self.translator.settings.list_losses {
                        output.losses.append(&mut outcome.losses);
                    }
                    output.findings.append(&mut findings);
                    output.models.extend(outcome.model);
                    docs.extend(outcome.doc);
                }
                Done::Other(piece) => pass_on(piece, &self.run, &mut self.tally, &mut output),
            }
        }
        self.sink.write(&docs, &output.models, &*self.numbers, &mut output.bytes)?;
        output.models.retain(|_| self.return_models);
        Ok(output)
    }
}

impl Job for Translate {
    fn feed(&mut self, input: Input) -> Result<Output, Error> {
        let pieces = self.source.feed(input)?;
        self.work(pieces)
    }

    fn finish(mut self: Box<Self>) -> Result<(Output, Summary), Error> {
        let pieces = self.source.finish();
        let mut output = self.work(pieces)?;
        let summary = self.tally.finish(Some(&self.run), &mut output.findings);
        if summary.written > 0 {
            self.sink.finish(&mut output.bytes);
        }
        Ok((output, summary))
    }
}
