//! Reads a roster or a pool from CSV or xlsx.

use std::io::Read;

use edrelay_tabular::{Column, DateColumn, DateOrder, DateValue, Error, Options, Table};

use crate::{
    People, Row,
    birth::this_year,
    people::{BIRTH, CIN, FIRST, ID, LAST},
};

/// A roster's columns with their usual headers, in the order of [`COLUMNS`](crate::COLUMNS).
pub const ROSTER_HEADERS: [Column; 12] = [
    Column::required(
        "id",
        &["student_id", "roster_id", "student_number", "student_no", "local_id", "unique_id", "record_id", "rec_id"],
    ),
    Column::optional("last_name", &["last", "surname", "family_name", "lname", "student_last_name", "name_last"]),
    Column::optional("first_name", &["first", "given_name", "forename", "fname", "student_first_name", "name_first"]),
    Column::optional("middle_name", &["middle", "middle_initial", "mi", "mname", "student_middle_name"]),
    Column::optional("birth_date", &["dob", "date_of_birth", "birthday", "born", "student_birth_date", "student_dob"]),
    Column::optional("sex", &["gender", "sex_code", "gender_code", "student_sex", "student_gender"]),
    Column::optional("ssn", &["social_security_number", "social_security_no", "social_security", "soc_sec_id"]),
    Column::optional("street", &["address", "street_address", "address_1", "address_line_1", "home_address"]),
    Column::optional("city", &["town", "suburb", "home_city"]),
    Column::optional("state", &["state_code", "st", "province"]),
    Column::optional("zip", &["zip_code", "postal_code", "postcode", "zip5"]),
    Column::optional("cin", &["client_id", "client_id_number", "medicaid_id", "medicaid_number", "medicaid_cin"]),
];

/// A pool's columns: its id is its CIN.
pub const POOL_HEADERS: [Column; 12] = {
    let mut columns = ROSTER_HEADERS;
    columns[ID] = Column::required(
        "id",
        &[
            "cin",
            "client_id",
            "client_id_number",
            "medicaid_id",
            "medicaid_number",
            "pool_id",
            "unique_id",
            "record_id",
        ],
    );
    columns[CIN] = Column::optional("cin", &[]);
    columns
};

/// What a file gave.
#[derive(Debug, Default)]
pub struct Reading {
    /// The rows that could be read.
    pub people: People,
    /// Why each other row could not, with its line.
    pub rejected: Vec<String>,
    /// What else the user should know.
    pub notices: Vec<String>,
}

/// Reads people under `columns`, which begin with [`ROSTER_HEADERS`] or [`POOL_HEADERS`]. `kept` sees each row that
/// is kept, for the sake of further columns.
///
/// Values stay as they are spelled, faulty or not, except that dates with the day first become ISO dates.
pub fn read_people(
    file: impl Read,
    columns: &[Column],
    options: &Options,
    order: Option<DateOrder>,
    mut kept: impl FnMut(&edrelay_tabular::Row),
) -> Result<Reading, Error> {
    let mut table = Table::open(file, columns, options)?;
    if table.position(LAST).is_none() && table.position(FIRST).is_none() {
        return Err(Error::Header(format!(
            "line {}: the header has no column for last_name or first_name; rename the header, or give a column map",
            table.header_line()
        )));
    }
    let mut reading = Reading { notices: table.notices().to_vec(), ..Reading::default() };
    let used = |position| (0..columns.len()).any(|column| table.position(column) == Some(position));
    let headers = table.headers().iter().enumerate();
    let unused = headers.filter(|(position, header)| !used(*position) && !header.is_empty());
    let unused: Vec<&str> = unused.map(|(_, header)| header.as_str()).collect();
    if !unused.is_empty() {
        reading.notices.push(format!("columns not used: {}", unused.join(", ")));
    }
    let mut dates = DateColumn::new("birth_date", order).with_latest_year(this_year());
    // How many dates can only have the month first, and how many only the day.
    let mut votes = [0_u64; 2];
    let mut nameless = 0;
    loop {
        let row = match table.next_row() {
            Ok(Some(row)) => row,
            Ok(None) => break,
            Err(error @ (Error::ExtraCells { .. } | Error::Encoding { .. })) => {
                reading.rejected.push(error.to_string());
                continue;
            }
            Err(error) => return Err(error),
        };
        let values: Row = std::array::from_fn(|column| row.text(column));
        if values[ID].is_empty() {
            reading.rejected.push(format!("line {}: the id is empty", row.line()));
            continue;
        }
        if !matches!(values[BIRTH].as_bytes(), [_, _, _, _, b'-', _, _, b'-', _, _]) {
            let date = dates.read(row.cell(BIRTH), row.line());
            let fits = |order| matches!(date.resolve(order), DateValue::Date(_));
            votes[0] += u64::from(fits(DateOrder::MonthFirst) && !fits(DateOrder::DayFirst));
            votes[1] += u64::from(fits(DateOrder::DayFirst) && !fits(DateOrder::MonthFirst));
        }
        nameless += u64::from(values[LAST].is_empty() && values[FIRST].is_empty());
        reading.people.push(values);
        kept(&row);
    }
    if nameless > 0 {
        reading.notices.push(format!("rows with no name, compared on their other values: {nameless}"));
    }
    let order = match dates.order() {
        // A few dates the other way round are slips, and are compared as they stand.
        Err(Error::MixedDates { .. }) if votes[0] >= 5 * votes[1] => DateOrder::MonthFirst,
        Err(Error::MixedDates { .. }) if votes[1] >= 5 * votes[0] => DateOrder::DayFirst,
        order => order?,
    };
    if order == DateOrder::DayFirst {
        reading.people = with_iso_dates(&reading.people, &mut dates);
    }
    Ok(reading)
}

fn with_iso_dates(people: &People, dates: &mut DateColumn) -> People {
    let mut mended = People::default();
    for row in people.rows() {
        let iso = match dates.read(row[BIRTH].into(), 0).resolve(DateOrder::DayFirst) {
            DateValue::Date(date) | DateValue::Impossible(date) => {
                format!("{:04}-{:02}-{:02}", date.year, date.month, date.day)
            }
            DateValue::Blank | DateValue::Unreadable => row[BIRTH].to_owned(),
        };
        mended.push(std::array::from_fn(|column| if column == BIRTH { &iso } else { row[column] }));
    }
    mended
}
