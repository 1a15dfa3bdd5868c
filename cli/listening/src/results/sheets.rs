//! A CSV file for each method. Columns that webMUSHRA also has come first, under its names.

use anyhow::Result;
use csv::{QuoteStyle, WriterBuilder};

use super::observation::{Judgement, Observation, Observations};
use crate::definition::{Method, Part};

/// The name and contents of each file.
pub fn all(title: &str, parts: &[Observations]) -> Result<Vec<(String, Vec<u8>)>> {
    let mut files = Vec::new();
    for method in [Method::Adjustment, Method::Preference, Method::Abx, Method::Mushra] {
        let parts: Vec<_> = parts.iter().filter(|part| part.part.method == method).collect();
        if parts.is_empty() {
            continue;
        }
        // Quotes keep a cell whole in a spreadsheet that splits at semicolons.
        let mut sheet =
            WriterBuilder::new().quote_style(QuoteStyle::NonNumeric).from_writer(vec![]);
        sheet.write_record(headings(method).split(' '))?;
        for part in parts {
            for observation in &part.all {
                sheet.write_record(row(title, part, observation))?;
            }
        }
        files.push((format!("{method}.csv"), sheet.into_inner()?));
    }
    Ok(files)
}

fn headings(method: Method) -> String {
    let choice = "choice_reference choice_non_reference choice_answer choice_time choice_comment";
    let own = match method {
        Method::Adjustment => {
            "adjustment_stimulus adjustment_db adjustment_time adjustment_comment start_db"
        }
        Method::Preference => &format!("{choice} stimulus_a"),
        Method::Abx => &format!("{choice} stimulus_a stimulus_x"),
        Method::Mushra => "rating_stimulus rating_score rating_time rating_comment excluded",
    };
    format!("session_test_id listener trial_id {own} part trial_number saved_unix_s")
}

fn row(title: &str, part: &Observations, observation: &Observation) -> Vec<String> {
    let record = observation.record;
    let (judged, details) = cells(part.part, observation);
    let mut row = vec![text(title), text(observation.listener), text(observation.excerpt)];
    row.extend(judged);
    row.extend([record.answer.time_ms.to_string(), text(&record.answer.comment)]);
    row.extend(details);
    row.extend([part.number, observation.trial_number].map(|number| number.to_string()));
    row.push(record.saved_unix_s.to_string());
    row
}

/// The method's cells before the time and comment, and those after.
fn cells(part: &Part, observation: &Observation) -> (Vec<String>, Vec<String>) {
    match observation.judgement {
        Judgement::Level { condition, start_db, level_db } => {
            (vec![text(condition), level_db.to_string()], vec![start_db.to_string()])
        }
        Judgement::Preference { pair: [first, second], a, preferred } => {
            ([first, second, preferred.unwrap_or("undecided")].map(text).into(), vec![text(a)])
        }
        Judgement::Abx { pair: [first, second], a, x, correct } => {
            let answer = if correct { "correct" } else { "incorrect" };
            ([first, second, answer].map(text).into(), vec![text(a), text(x)])
        }
        Judgement::Rating { sound, score } => {
            let name = if part.hidden_reference() == Some(sound) { "reference" } else { sound };
            (vec![text(name), score.to_string()], vec![observation.excluded.to_string()])
        }
    }
}

/// One line that a spreadsheet will neither run as a formula nor, like 007, change as a number.
fn text(cell: &str) -> String {
    let line = cell.replace(char::is_control, " ");
    let is_changed = line.parse::<f64>().is_ok_and(|it| it.is_finite() && it.to_string() != line);
    let is_formula = line.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula || is_changed { format!("'{line}") } else { line }
}

#[cfg(test)]
mod tests {
    #[test]
    fn codes_that_look_like_numbers_stay_apart() {
        assert_eq!(["7", "007", "1e3", "Nan"].map(super::text), ["7", "'007", "'1e3", "Nan"]);
    }
}
