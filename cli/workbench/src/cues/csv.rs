//! Cue sheets: CSV, in whatever way a spreadsheet saved it.

use std::fmt::Write as _;
use std::time::Duration;

use anyhow::{Result, anyhow, bail, ensure};

use super::cue::{Cue, MOST_DB};
use crate::text::printable;
use crate::{Notify, values};

const COLUMNS: [&str; 7] =
    ["start", "end", "fade_db", "pan_deg", "centre_db", "front_db", "surround_db"];
/// How many of the first columns a sheet must have.
const REQUIRED: usize = 3;
const SEPARATORS: [u8; 4] = *b",;\t|";

/// A row's number, as a spreadsheet shows it, and its cells.
type Row = (usize, Vec<String>);

/// A sheet that gives the same cues when it is read.
pub fn to_csv(cues: &[Cue]) -> String {
    let has_gains = cues.iter().any(|cue| cue.gains_db != [0.0; 3]);
    let columns = if has_gains { COLUMNS.len() } else { 4 };
    let mut text = COLUMNS[..columns].join(",") + "\n";
    for cue in cues {
        write!(text, "{:.3},{:.3}", cue.start.as_secs_f64(), cue.end.as_secs_f64()).ok();
        for value in [cue.fade_db, cue.pan_degrees].iter().chain(&cue.gains_db).take(columns - 2) {
            // Adding zero turns -0 into 0.
            text += &if value.is_finite() { format!(",{}", value + 0.0) } else { ",mute".into() };
        }
        text.push('\n');
    }
    text
}

/// The cues in order of time.
pub fn parse(bytes: &[u8], notify: Notify) -> Result<Vec<Cue>> {
    let is_workbook = bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0");
    ensure!(!is_workbook, "this is a workbook; save the sheet as CSV");
    let text = decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
    let is_header = |(_, cells): &Row| cells.iter().filter_map(|it| column(it)).count() >= 2;
    let table = SEPARATORS.into_iter().find_map(|separator| {
        let mut rows = rows(&text, separator);
        Some((rows.find(is_header)?, rows))
    });
    let Some((header, rows)) = table else {
        bail!("no row names the columns; put start,end,fade_db,pan_deg above the cues");
    };
    let places = places(&header, notify)?;
    let mut cues = Vec::new();
    for row in rows.filter(|row| row.1.iter().any(|it| !it.is_empty()) && row.1 != header.1) {
        let (number, start) = (row.0, places[0].and_then(|at| row.1.get(at)));
        if let Some(at) = row.1.iter().position(|cell| holds_rows(cell)) {
            bail!("row {number}, column {}: a quotation mark is not closed; close it", at + 1);
        }
        let is_comment = row.1[0].starts_with("# ") && start.is_none_or(|it| time(it).is_err());
        if !is_comment {
            cues.push(cue(&row, &header.1, &places)?);
        }
    }
    cues.sort_by_key(|cue| cue.start);
    if let Some([first, second]) = cues.array_windows().find(|[a, b]| b.start < a.end) {
        let (row, other) = (second.row, first.row);
        bail!("row {row}, column start: the cue in row {other} has not ended; cues cannot overlap");
    }
    Ok(cues)
}

/// Whether an open quotation has taken later cues into `cell`.
fn holds_rows(cell: &str) -> bool {
    let times = |line: &str| line.split(SEPARATORS.map(char::from)).flat_map(time).count();
    cell.lines().skip(1).any(|line| times(line) >= 2)
}

/// UTF-32 and UTF-16 show in the zero bytes of their Latin letters and digits, with or without a
/// byte-order mark. Only titles and notes would differ between other encodings.
fn decode(bytes: &[u8]) -> String {
    let zeros = |skip, step| bytes.iter().skip(skip).step_by(step).filter(|&&it| it == 0).count();
    let text: String = if zeros(0, 1) * 3 > bytes.len() * 2 {
        let word = if zeros(0, 4) > zeros(3, 4) { u32::from_be_bytes } else { u32::from_le_bytes };
        bytes.as_chunks().0.iter().filter_map(|&it| char::from_u32(word(it))).collect()
    } else if zeros(0, 1) * 8 > bytes.len() {
        let word = if zeros(0, 2) > zeros(1, 2) { u16::from_be_bytes } else { u16::from_le_bytes };
        String::from_utf16_lossy(&Vec::from_iter(bytes.as_chunks().0.iter().map(|&it| word(it))))
    } else {
        let latin_1 = |_| bytes.iter().map(|&byte| char::from(byte)).collect();
        str::from_utf8(bytes).map_or_else(latin_1, str::to_owned)
    };
    text.replace(['\u{FEFF}', '\u{200B}', '\u{200E}', '\u{200F}', '\u{1A}'], "")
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
        let clean = |cell: &str| cell.trim().trim_matches('"').trim().to_owned();
        Some((number, record.iter().map(clean).collect()))
    })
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

/// Where each of [`COLUMNS`] is.
fn places((row, headings): &Row, notify: Notify) -> Result<[Option<usize>; 7]> {
    let mut places = [None; 7];
    for (place, heading) in headings.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
        match column(heading) {
            Some(known) if places[known].replace(place).is_some() => {
                bail!("row {row}, column {}: there are two; remove one", COLUMNS[known])
            }
            Some(_) => {}
            None => {
                notify(&format!("The cue sheet's column \"{}\" is not used.", printable(heading)))
            }
        }
    }
    match places[..REQUIRED].iter().position(Option::is_none) {
        Some(missing) => bail!("row {row}: there is no column {}; add it", COLUMNS[missing]),
        None => Ok(places),
    }
}

fn cue((row, cells): &Row, headings: &[String], places: &[Option<usize>; 7]) -> Result<Cue> {
    let last_headed = headings.iter().rposition(|heading| !heading.is_empty()).unwrap_or(0);
    let is_stray = |&(at, cell): &(usize, &String)| at > last_headed && number(cell, &[]).is_some();
    if let Some((at, cell)) = cells.iter().enumerate().find(is_stray) {
        bail!(
            "row {row}, column {}: \"{cell}\" has no heading; if numbers have decimal commas, \
             separate the cells with semicolons",
            at + 1
        );
    }
    let cell = |column: usize| places[column].and_then(|at| cells.get(at)).map_or("", |it| it);
    let wrong = |column: usize, remedy: &str| {
        let found = match String::from_iter(cell(column).chars().take(40)) {
            text if text.is_empty() => "the cell is empty".into(),
            text => format!("\"{text}\" will not do"),
        };
        anyhow!("row {row}, column {}: {found}; {remedy}", COLUMNS[column])
    };
    let time = |column| time(cell(column)).map_err(|remedy| wrong(column, &remedy));
    let level = |column: usize| match cell(column) {
        "" if column >= REQUIRED => Ok(0.0),
        text => {
            level(text).ok_or_else(|| wrong(column, "give up to 76.2 dB, such as -12, or mute"))
        }
    };
    let (start, end) = (time(0)?, time(1)?);
    if end <= start {
        return Err(wrong(1, "a cue must end after its start"));
    }
    // A fade can only lower the programme, so its sign says nothing.
    let fade_db = -level(2)?.abs();
    let pan = if cell(3).is_empty() { Some(0.0) } else { number(cell(3), &["°", "deg"]) };
    let pan = pan.filter(|pan| (-180.0..=360.0).contains(pan));
    let pan = pan.ok_or_else(|| wrong(3, "give degrees to the right, from -180 to 180"))?;
    let pan_degrees = if pan > 180.0 { pan - 360.0 } else { pan };
    Ok(Cue {
        row: *row,
        start,
        end,
        fade_db,
        pan_degrees,
        gains_db: [level(4)?, level(5)?, level(6)?],
    })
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
