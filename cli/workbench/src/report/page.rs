//! The report as a page. Its tables tell a screen reader what the plots show.

use std::ops::Range;

use super::figures::{Figures, GOOD_MARGIN_LU, Passage, time};
use super::measure::Measured;
use super::plot::plot;
use crate::html::{self, Cell, escape, table};
use crate::text::clock_time;
use crate::{describe, findings};

const STYLE: &str = ".plot { display: block; min-width: 44rem; }\n";
/// More than a film has. The JSON has them all.
const MAX_ROWS: usize = 2000;

pub fn page(name: &str, measured: &Measured, figures: &Figures) -> String {
    let hard = figures.passages.iter().filter(|passage| passage.is_hard_to_hear()).count();
    let played = String::from_iter(
        measured.messages.iter().map(|it| format!("<li>{}</li>", escape(it.trim()))),
    );
    let damage = describe::faults(&measured.faults).unwrap_or("none".into());
    let main = format!(
        "<h1>Mix report: {}</h1>\n\
         <p>{} of {} audio. Passages of narration: {}, of which hard to hear: {hard}. {}</p>\n\
         <ul>{played}</ul>\n\
         <h2>Over time</h2>\n\
         <div class=\"scroll\" role=\"group\" aria-label=\"Plots\" tabindex=\"0\">\n{}</div>\n\
         <h2>Loudness</h2>\n{}\
         <h2>Narration</h2>\n\
         <p>The margin is how far the narration stands above the faded programme. Under \
         {GOOD_MARGIN_LU} LU, which Torcoli and others recommend over music (Journal of the Audio \
         Engineering Society, 2019), a passage is marked hard to hear. A passage's fade and pan are \
         those at its middle.</p>\n{}\
         <h2>Losses and limiting</h2>\n{}<p>Damage survived: {damage}.</p>\n\
         <h2>Findings</h2>\n{}",
        escape(name),
        clock_time(measured.duration()),
        measured.layout,
        figures.passages.len(),
        findings::summary(&measured.findings),
        plot(measured, figures),
        loudness(measured),
        passages(&figures.passages),
        interruptions(figures),
        findings_table(measured),
    );
    html::page(&format!("Mix report: {name}"), STYLE, &main)
}

fn number(value: impl Into<Option<f32>>, otherwise: &str) -> Cell {
    let value = value.into().filter(|value| value.is_finite());
    let text = |value: f32| format!("{:.1}", (value * 10.0).round() / 10.0 + 0.0).replace('-', "−");
    Cell::Number(value.map_or(otherwise.into(), text))
}

fn span(steps: &Range<usize>) -> Vec<Cell> {
    let tenths = |step| clock_time(time(step)).strip_suffix("00").unwrap_or_default().to_owned();
    vec![Cell::Number(tenths(steps.start)), Cell::Number(tenths(steps.end))]
}

fn table_or_none(caption: &str, headings: &[&str], mut rows: Vec<Vec<Cell>>) -> String {
    if rows.is_empty() {
        return format!("<p>{caption}: none.</p>\n");
    }
    let caption = match rows.len() {
        ..=MAX_ROWS => caption.into(),
        all => format!("{caption}: the first {MAX_ROWS} of {all}"),
    };
    rows.truncate(MAX_ROWS);
    table(&caption, headings, &rows)
}

fn loudness(measured: &Measured) -> String {
    let rows = [
        ("Programme as faded, LKFS", measured.programme.integrated()),
        ("Narration, LKFS", measured.narration.integrated()),
        ("Mix, LKFS", measured.mix.integrated()),
        ("True peak of the mix, dBTP", Some(measured.true_peak.0)),
    ];
    let rows = rows.map(|(name, level)| vec![Cell::Text(name.into()), number(level, "silent")]);
    table("Integrated loudness and true peak (ITU-R BS.1770)", &["Measure", "Level"], &rows)
}

fn passages(passages: &[Passage]) -> String {
    let groups = if passages.iter().any(|it| it.gains != [0.0; 3]) { 3 } else { 0 };
    let row = |it: &Passage| {
        let verdict = if it.is_hard_to_hear() {
            Cell::Html("<span class=\"warning\">Hard to hear</span>".into())
        } else {
            Cell::Text("Clear".into())
        };
        let mut cells = span(&it.steps);
        cells.extend([
            number(it.narration, "silent"),
            number(it.programme, "silent"),
            number(it.margin(), "alone"),
            verdict,
            number(it.fade, "mute"),
            number(it.pan_degrees, ""),
        ]);
        cells.extend(it.gains[..groups].iter().map(|&gain| number(gain, "mute")));
        cells
    };
    let headings = [
        "Start",
        "End",
        "Narration, LKFS",
        "Programme, LKFS",
        "Margin, LU",
        "Verdict",
        "Fade, dB",
        "Pan, degrees",
        "Centre, dB",
        "Front, dB",
        "Surround, dB",
    ];
    let headings = &headings[..headings.len() - 3 + groups];
    table_or_none("Passages of narration", headings, passages.iter().map(row).collect())
}

fn interruptions(figures: &Figures) -> String {
    let limited = |(steps, gain): &(Range<usize>, f32)| {
        span(steps).into_iter().chain([number(*gain, "")]).collect()
    };
    table_or_none(
        "Losses of the narration",
        &["Start", "End"],
        figures.losses.iter().map(span).collect(),
    ) + &table_or_none(
        "Spells of limiting",
        &["Start", "End", "Lowest gain, dB"],
        figures.limiting.iter().map(limited).collect(),
    )
}

fn findings_table(measured: &Measured) -> String {
    let rows = measured.findings.iter().map(|it| {
        vec![
            Cell::Text(it.rule.into()),
            Cell::Text(it.severity.id().into()),
            Cell::Text(it.clause.into()),
            Cell::Text(it.pid.to_string()),
            Cell::Number(clock_time(it.time)),
            Cell::Number(it.count.to_string()),
            Cell::Text(it.message.clone()),
        ]
    });
    let headings = ["Rule", "Severity", "Clause", "PID", "First time", "Count", "What is wrong"];
    table_or_none("Departures from the standards", &headings, rows.collect())
}
