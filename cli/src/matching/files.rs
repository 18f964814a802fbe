//! The files that these commands read and write.

use std::{
    fmt::Display,
    fs::File,
    io::{self, BufWriter, Read, Write},
    path::{Path, PathBuf},
};

use edrelay_input::Encoding;
use edrelay_medicaid::report::Format;
use edrelay_tabular::Options;
use tempfile::TempPath;

use crate::backend::Settings;

/// A fault, with the file that has it.
pub fn at(path: &Path, error: impl Display) -> String {
    format!("{}: {error}", path.display())
}

/// Reads a file, or standard input for `-`.
pub fn read<T>(
    path: &Path,
    read: impl FnOnce(Box<dyn Read>) -> Result<T, edrelay_tabular::Error>,
) -> Result<T, String> {
    let file: Box<dyn Read> =
        if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path).map_err(|error| at(path, error))?) };
    read(file).map_err(|error| at(path, error))
}

pub fn notify(path: &Path, notices: &[String]) {
    notices.iter().for_each(|notice| eprintln!("notice: {}", edrelay_render::visible(&at(path, notice))));
}

/// Refuses to write one of a command's files over another.
pub fn keep_apart(inputs: &[Option<&Path>], outputs: &[Option<&Path>]) -> Result<(), String> {
    let real = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    for (place, output) in outputs.iter().enumerate() {
        let Some(output) =
            output.filter(|path| *path != "-" && path.metadata().ok().is_none_or(|found| found.is_file()))
        else {
            continue;
        };
        if inputs.iter().chain(&outputs[..place]).flatten().any(|other| real(other) == real(output)) {
            return Err(at(output, "the command also reads or writes this file; give the output another name"));
        }
    }
    Ok(())
}

/// How to read a table.
#[derive(clap::Args)]
pub struct TableArgs {
    /// The header that a column has in the file. May be repeated
    #[arg(long = "column", value_name = "NAME=HEADER", value_parser = mapping)]
    columns: Vec<(String, String)>,
    /// The sheet of a workbook [default: the one that has the columns]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The encoding of a CSV file [default: detected]
    #[arg(long, env = "EDRELAY_ENCODING", value_name = "NAME")]
    encoding: Option<Encoding>,
}

impl TableArgs {
    pub fn options(&self, settings: &Settings) -> Options {
        Options {
            encoding: self.encoding,
            column_map: self.columns.clone(),
            sheet: self.sheet.clone(),
            limits: settings.limits(),
        }
    }
}

pub fn mapping(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, header)| (name.into(), header.into())).ok_or("give NAME=HEADER")
}

/// The form of report that a file's extension asks for. Standard output takes text.
pub fn report_format(path: Option<&Path>) -> Result<Format, String> {
    match path.filter(|path| *path != "-") {
        Some(path) => path.extension().unwrap_or_default().to_string_lossy().parse().map_err(|cause| at(path, cause)),
        None => Ok(Format::Text),
    }
}

/// Standard output, or a file that appears whole or not at all.
pub struct Output {
    out: BufWriter<Box<dyn Write>>,
    name: PathBuf,
    /// Where the file is written until it is whole.
    temporary: Option<TempPath>,
}

impl Output {
    /// Opens the output now, so that a wrong path is found before any work is done.
    pub fn create(path: Option<&Path>) -> Result<Self, String> {
        let name = path.unwrap_or(Path::new("-")).to_owned();
        let open = || -> io::Result<(Box<dyn Write>, _)> {
            if name == Path::new("-") {
                return Ok((Box::new(io::stdout()), None));
            }
            if name.metadata().is_ok_and(|found| !found.is_file()) {
                return Ok((Box::new(File::create(&name)?), None));
            }
            let folder = name.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
            let (file, temporary) =
                tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?.into_parts();
            Ok((Box::new(file), Some(temporary)))
        };
        let (out, temporary) = open().map_err(|error| at(&name, error))?;
        Ok(Self { out: BufWriter::with_capacity(1 << 16, out), name, temporary })
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        let Self { out, name, temporary } = self;
        drop(out);
        temporary
            .map_or(Ok(()), |temporary| temporary.persist(&name).map_err(|error| io::Error::other(at(&name, error))))
    }

    /// A reader that has left, as `head` does, is no fault.
    fn judge<T>(&self, outcome: io::Result<T>, closed: T) -> io::Result<T> {
        match outcome {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(closed),
            outcome => outcome.map_err(|error| io::Error::new(error.kind(), at(&self.name, error))),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.out.write(bytes);
        self.judge(outcome, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = self.out.flush();
        self.judge(outcome, ())
    }
}
