//! Result files on their way into a folder, so that a crash at any point neither loses mail nor gives it twice.

use std::{
    collections::{BTreeMap, btree_map::Entry},
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use edrelay_job::Error;

use crate::Files;

/// Once this file exists, the others are whole. It holds the receipt.
const SEAL: &str = "sealed";

/// A fault, with the file that has it.
pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::Failed(format!("{}: {error}", path.display()))
}

/// Writes a file that is on the disk whole, or not at all.
pub(crate) fn write_whole(path: &Path, content: &[u8]) -> Result<(), Error> {
    let part = path.with_extension("part");
    let write = || {
        let mut file = File::create(&part)?;
        file.write_all(content)?;
        file.sync_all()?;
        fs::rename(&part, path)?;
        path.parent().map_or(Ok(()), |folder| File::open(folder)?.sync_all())
    };
    write().map_err(at(path))
}

/// The names in a folder, in order.
pub(crate) fn names(folder: &Path) -> Result<Vec<String>, Error> {
    let read = || fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect();
    let read: io::Result<Vec<String>> = read();
    let mut names = read.map_err(at(folder))?;
    names.sort();
    Ok(names)
}

/// A folder that gathers the results of one process, on the file system of their destination.
///
/// The steps are: [`begin`](Self::begin), write, [`seal`](Self::seal), [`publish`](Self::publish), confirm the
/// receipt, [`clear`](Self::clear). After a crash, go on from `publish` if it [is sealed](Self::is_sealed).
pub struct Staging {
    folder: PathBuf,
    open: BTreeMap<String, File>,
}

impl Staging {
    /// The staging at `folder`, as it was left.
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, open: BTreeMap::new() }
    }

    /// Whether it holds whole results.
    pub fn is_sealed(&self) -> bool {
        self.folder.join(SEAL).exists()
    }

    /// Empties it for new results.
    pub fn begin(&mut self) -> Result<(), Error> {
        self.clear()?;
        fs::create_dir(&self.folder).map_err(at(&self.folder))
    }

    /// Puts the files on the disk, and then the receipt.
    pub fn seal(&mut self, receipt: &str) -> Result<(), Error> {
        std::mem::take(&mut self.open).values().try_for_each(File::sync_all).map_err(at(&self.folder))?;
        write_whole(&self.folder.join(SEAL), receipt.as_bytes())
    }

    /// Moves the files to `destination`, and gives the receipt and their names. An earlier file of delivered mail,
    /// scores or aging, which may not have been fetched, is kept under a number. A link is replaced, never followed.
    pub fn publish(&self, destination: &Path) -> Result<(String, Vec<String>), Error> {
        let receipt = fs::read_to_string(self.folder.join(SEAL)).map_err(at(&self.folder))?;
        let mut names = names(&self.folder)?;
        names.retain(|name| name != SEAL);
        for name in &names {
            let target = destination.join(name);
            let precious =
                [".MAILBOX", ".DA", ".DP", ".DC", "AGEIN.FILE", "AGEOUT.FILE"].iter().any(|end| name.ends_with(end));
            if target.symlink_metadata().is_ok_and(|old| old.is_dir() || precious && old.is_file() && old.len() > 0) {
                let mut numbered = (1_u64..).map(|number| destination.join(format!("{name}.{number}")));
                if let Some(free) = numbered.find(|path| path.symlink_metadata().is_err()) {
                    fs::rename(&target, free).map_err(at(&target))?;
                }
            }
            fs::rename(self.folder.join(name), &target).map_err(at(&target))?;
        }
        File::open(destination).and_then(|folder| folder.sync_all()).map_err(at(destination))?;
        Ok((receipt, names))
    }

    /// Removes it.
    pub fn clear(&mut self) -> Result<(), Error> {
        self.open.clear();
        match fs::remove_dir_all(&self.folder) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(at(&self.folder)(error)),
            _ => Ok(()),
        }
    }
}

impl Files for Staging {
    fn write(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        // The name may have come over the network.
        if !name.starts_with("FN.") || !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'.') {
            return Err(Error::Failed("the exchange gave a file a name that is not one of FASTER's".into()));
        }
        let path = self.folder.join(name);
        let file = match self.open.entry(name.into()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(File::create_new(&path).map_err(at(&path))?),
        };
        file.write_all(bytes).map_err(at(&path))
    }
}
