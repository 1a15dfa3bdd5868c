//! `rxmix check`: where a stream departs from the standards.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use rxmix::conformance::{Checker, Finding, Severity, Verdict};
use serde_json::{Value, json};

use crate::input::Input;
use crate::talk::{self, clock_time};

const VIOLATIONS: u8 = 3;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The transport stream, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let (mut input, mut checker) = (Input::open(&args.input)?, Checker::new());
    while input.advance()? {
        checker.feed(input.chunk());
    }
    let verdict = checker.finish().context(input.name)?;
    let printed = if args.json {
        let stream = |(pid, standard): &(rxmix::Pid, _)| {
            let read = !verdict.unread.contains(pid);
            json!({"pid": pid.get(), "held_to": format!("{standard}"), "read": read})
        };
        let streams = Vec::from_iter(verdict.streams.iter().map(stream));
        talk::print_json(&json!({"findings": findings_json(&verdict.findings), "streams": streams}))
    } else {
        talk::print(&to_text(&verdict))
    };
    // The verdict stands even if the reader has gone.
    if count(&verdict.findings, Severity::Shall) > 0 {
        return Ok(ExitCode::from(VIOLATIONS));
    }
    Ok(printed.map(|()| ExitCode::SUCCESS)?)
}

fn count(findings: &[Finding], severity: Severity) -> usize {
    findings.iter().filter(|finding| finding.severity == severity).count()
}

/// Such as `Requirements broken: 2. Recommendations not followed: 0.`
pub fn summary(findings: &[Finding]) -> String {
    match [Severity::Shall, Severity::Should].map(|severity| count(findings, severity)) {
        [0, 0] => "No findings.".into(),
        [shall, should] => {
            format!("Requirements broken: {shall}. Recommendations not followed: {should}.")
        }
    }
}

pub fn findings_json(findings: &[Finding]) -> Value {
    let one = |it: &Finding| {
        json!({
            "rule": it.rule,
            "severity": it.severity.id(),
            "clause": it.clause,
            "pid": it.pid.get(),
            "time": (it.time.as_secs_f64() * 1000.0).round() / 1000.0,
            "count": it.count,
            "message": it.message,
        })
    };
    findings.iter().map(one).collect()
}

fn to_text(verdict: &Verdict) -> String {
    let mut text = String::new();
    for (pid, standard) in &verdict.streams {
        text += &format!("PID {pid} is held to {standard}.\n");
        if verdict.unread.contains(pid) {
            text += "  None of its audio could be read: it is missing, scrambled or not framed.\n";
        }
    }
    let findings = &verdict.findings;
    for (index, first) in findings.iter().enumerate() {
        if findings[..index].iter().all(|earlier| earlier.rule != first.rule) {
            text += &format!("\n{} ({}, {})\n", first.rule, first.severity.id(), first.clause);
            for it in findings.iter().filter(|it| it.rule == first.rule) {
                let times =
                    if it.count == 1 { "once".into() } else { format!("{} times", it.count) };
                text += &format!(
                    "  PID {}, {times} from {}: {}\n",
                    it.pid,
                    clock_time(it.time),
                    it.message
                );
            }
        }
    }
    text + "\n" + &summary(findings) + "\n"
}
