//! Links two files with the library alone: `link ROSTER POOL RESULTS`.

use std::{env, error::Error, fs::File, io::BufWriter};

use edrelay_linkage::{POOL_HEADERS, Pool, RESULT_COLUMNS, ROSTER_HEADERS, read_people, result_row, summary_text};
use edrelay_tabular::{CsvWriter, Options};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), Box<dyn Error>> {
    let [roster, pool, results] = &env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: link ROSTER POOL RESULTS".into());
    };
    let roster = read_people(File::open(roster)?, &ROSTER_HEADERS, &Options::default(), None, |_| ())?.people;
    let pool = Pool::new(read_people(File::open(pool)?, &POOL_HEADERS, &Options::default(), None, |_| ())?.people);
    let linkage = pool.link(&roster, &Default::default());
    let mut out = CsvWriter::new(BufWriter::new(File::create(results)?));
    out.row(RESULT_COLUMNS)?;
    linkage.results().try_for_each(|result| out.row(result_row(&result)))?;
    out.finish()?;
    eprintln!("{}", summary_text(&linkage.summary()));
    Ok(())
}
