//! Cue sheets: CSV, in whatever way a spreadsheet saved it.

use std::time::Duration;

use anyhow::{Result, anyhow, bail, ensure};

use super::cue::{Cue, MOST_DB};
use crate::text::printable;
use crate::{Notify, encoding, values};

const COLUMNS: [&str; 7] =
    ["start", "end", "fade_db", "pan_deg", "centre_db", "front_db", "surround_db"];
// Places in `COLUMNS`. A sheet must have those before the pan.
const START: usize = 0;
const END: usize = 1;
const FADE: usize = 2;
const PAN: usize = 3;
const CENTRE: usize = 4;
const FRONT: usize = 5;
const SURROUND: usize = 6;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// Byte-order marks of joined files, zero-width marks from web pages, and DOS's end of file.
const INVISIBLE: [char; 5] = ['\u{FEFF}', '\u{200B}', '\u{200E}', '\u{200F}', '\u{1A}'];

struct Row {
    /// As a spreadsheet shows it.
    number: usize,
    cells: Vec<String>,
}

/// The row that names the columns.
struct Header {
    headings: Vec<String>,
    /// Where each of [`COLUMNS`] is.
    places: [Option<usize>; COLUMNS.len()],
}

/// A sheet that gives the same cues when it is read.
pub fn to_csv(cues: &[Cue]) -> String {
    let has_gains = cues.iter().any(|cue| cue.gains_db != [0.0; 3]);
    let columns = if has_gains { &COLUMNS[..] } else { &COLUMNS[..=PAN] };
    let mut text = columns.join(",") + "\n";
    for cue in cues {
        let mut cells = vec![
            format!("{:.3}", cue.start.as_secs_f64()),
            format!("{:.3}", cue.end.as_secs_f64()),
            spell(cue.fade_db),
            spell(cue.pan_degrees),
        ];
        if has_gains {
            cells.extend(cue.gains_db.map(spell));
        }
        text += &cells.join(",");
        text.push('\n');
    }
    text
}

fn spell(value: f32) -> String {
    // Adding zero turns -0 into 0.
    if value.is_finite() { (value + 0.0).to_string() } else { "mute".into() }
}

/// The cues in order of time.
pub fn parse(bytes: &[u8], notify: Notify) -> Result<Vec<Cue>> {
    let is_workbook = bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0");
    ensure!(!is_workbook, "this is a workbook; save the sheet as CSV");
    let text = encoding::decode_guessing(bytes).replace(INVISIBLE, "");
    let Some((first, rows)) = find_table(&text) else {
        bail!("no row names the columns; put start,end,fade_db,pan_deg above the cues");
    };
    let header = Header::read(first, notify)?;
    let mut cues = Vec::new();
    for row in rows {
        let is_blank = row.cells.iter().all(String::is_empty);
        if is_blank || row.cells == header.headings {
            continue;
        }
        if let Some(at) = row.cells.iter().position(|cell| holds_rows(cell)) {
            bail!(
                "row {}, column {}: a quotation mark is not closed; close it",
                row.number,
                at + 1
            );
        }
        // "# 1" may be a scene's number, in a row that has a time.
        let is_comment = row.cells[0].starts_with("# ") && time(header.cell(&row, START)).is_err();
        if !is_comment {
            cues.push(header.cue(&row)?);
        }
    }
    cues.sort_by_key(|cue| cue.start);
    if let Some([first, second]) = cues.array_windows().find(|[a, b]| b.start < a.end) {
        let row = second.row;
        let other = first.row;
        bail!("row {row}, column start: the cue in row {other} has not ended; cues cannot overlap");
    }
    Ok(cues)
}

/// The first row that names two columns, and the rows below it. The separator is the first that
/// gives such a row.
fn find_table(text: &str) -> Option<(Row, impl Iterator<Item = Row>)> {
    let is_header = |row: &Row| row.cells.iter().filter_map(|cell| column(cell)).count() >= 2;
    for separator in SEPARATORS {
        let mut rows = rows(text, separator);
        if let Some(header) = rows.find(is_header) {
            return Some((header, rows));
        }
    }
    None
}

/// Whether an open quotation has taken later cues into `cell`.
fn holds_rows(cell: &str) -> bool {
    let times = |line: &str| line.split(SEPARATORS.map(char::from)).flat_map(time).count();
    cell.lines().skip(1).any(|line| times(line) >= 2)
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(separator);
    let mut number = 0;
    reader.from_reader(text.as_bytes()).into_records().map_while(move |record| {
        let record = record.ok()?;
        // The reader passes over blank lines, which a spreadsheet counts.
        let rest = &text.as_bytes()[record.position()?.byte() as usize..];
        number += 1 + rest.iter().take_while(|&&byte| byte == b'\n').count();
        Some(Row { number, cells: record.iter().map(clean).collect() })
    })
}

/// An ellipsis, as typed for "and so on", counts as space.
fn clean(cell: &str) -> String {
    let is_space = |character: char| character.is_whitespace() || character == '…';
    cell.trim_matches(is_space).trim_matches('"').trim_matches(is_space).to_owned()
}

/// Which of [`COLUMNS`] a heading such as `Fade (dB)` names.
fn column(heading: &str) -> Option<usize> {
    let letters = heading.chars().filter(|it| it.is_alphanumeric());
    let name = String::from_iter(letters).to_lowercase().replace("center", "centre");
    COLUMNS.iter().position(|column| {
        let (word, unit) = column.split_once('_').unwrap_or((column, "s"));
        let units = match unit {
            "s" => &["", "s", "seconds", "time"][..],
            "deg" => &["", "deg", "degrees"],
            _ => &["", "db"],
        };
        name.strip_prefix(word).is_some_and(|rest| units.contains(&rest))
    })
}

impl Header {
    fn read(Row { number, cells: headings }: Row, notify: Notify) -> Result<Self> {
        let mut places = [None; COLUMNS.len()];
        for (place, heading) in headings.iter().enumerate() {
            match column(heading) {
                Some(known) if places[known].is_some() => {
                    bail!("row {number}, column {}: there are two; remove one", COLUMNS[known])
                }
                Some(known) => places[known] = Some(place),
                None if heading.is_empty() => {}
                None => notify(&format!(
                    "The cue sheet's column \"{}\" is not used.",
                    printable(heading)
                )),
            }
        }
        if let Some(missing) = places[..PAN].iter().position(Option::is_none) {
            bail!("row {number}: there is no column {}; add it", COLUMNS[missing]);
        }
        Ok(Self { headings, places })
    }

    fn cue(&self, row: &Row) -> Result<Cue> {
        self.check_stray_numbers(row)?;
        let start = self.time(row, START)?;
        let end = self.time(row, END)?;
        if end <= start {
            return Err(self.mistake(row, END, "a cue must end after its start"));
        }
        // A fade can only lower the programme, so its sign says nothing.
        let fade_db = -self.level(row, FADE)?.abs();
        let pan_degrees = self.pan(row)?;
        let gains_db =
            [self.level(row, CENTRE)?, self.level(row, FRONT)?, self.level(row, SURROUND)?];
        Ok(Cue { row: row.number, start, end, fade_db, pan_degrees, gains_db })
    }

    /// A number to the right of every heading shows that a decimal comma has split a cell.
    fn check_stray_numbers(&self, row: &Row) -> Result<()> {
        let last_headed =
            self.headings.iter().rposition(|heading| !heading.is_empty()).unwrap_or(0);
        for (at, cell) in row.cells.iter().enumerate().skip(last_headed + 1) {
            ensure!(
                number(cell, &[]).is_none(),
                "row {}, column {}: \"{cell}\" has no heading; if numbers have decimal commas, \
                 separate the cells with semicolons",
                row.number,
                at + 1
            );
        }
        Ok(())
    }

    /// Empty if the sheet or the row has no such column.
    fn cell<'a>(&self, row: &'a Row, column: usize) -> &'a str {
        let cell = self.places[column].and_then(|at| row.cells.get(at));
        cell.map_or("", String::as_str)
    }

    fn time(&self, row: &Row, column: usize) -> Result<Duration> {
        time(self.cell(row, column)).map_err(|remedy| self.mistake(row, column, &remedy))
    }

    fn level(&self, row: &Row, column: usize) -> Result<f32> {
        let text = self.cell(row, column);
        if text.is_empty() && column != FADE {
            return Ok(0.0);
        }
        level(text)
            .ok_or_else(|| self.mistake(row, column, "give up to 76.2 dB, such as -12, or mute"))
    }

    fn pan(&self, row: &Row) -> Result<f32> {
        let text = self.cell(row, PAN);
        if text.is_empty() {
            return Ok(0.0);
        }
        match number(text, &["°", "deg"]) {
            Some(pan @ -180.0..=180.0) => Ok(pan),
            Some(pan @ 180.0..=360.0) => Ok(pan - 360.0),
            _ => Err(self.mistake(row, PAN, "give degrees to the right, from -180 to 180")),
        }
    }

    fn mistake(&self, row: &Row, column: usize, remedy: &str) -> anyhow::Error {
        let text: String = self.cell(row, column).chars().take(40).collect();
        let found = if text.is_empty() {
            "the cell is empty".into()
        } else {
            format!("\"{text}\" will not do")
        };
        anyhow!("row {}, column {}: {found}; {remedy}", row.number, COLUMNS[column])
    }
}

/// Without its unit, and with a decimal point and a plain minus.
fn plain(text: &str, units: &[&str]) -> String {
    let text = text.to_lowercase().replace(',', ".").replace(['\u{2212}', '\u{2013}'], "-");
    let bare = units.iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text);
    bare.trim_start_matches('\'').trim().to_owned()
}

fn time(text: &str) -> Result<Duration, String> {
    values::time(plain(text, &["s"]).trim_start_matches('+'))
}

fn number(text: &str, units: &[&str]) -> Option<f32> {
    plain(text, units).parse().ok().filter(|number: &f32| number.is_finite())
}

fn level(text: &str) -> Option<f32> {
    match plain(text, &["db"]).as_str() {
        "mute" | "-inf" | "-∞" => Some(f32::NEG_INFINITY),
        text => number(text, &[]).filter(|level| level.abs() <= MOST_DB),
    }
}
