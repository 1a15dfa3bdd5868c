//! The conformance checker's findings, summed up or as JSON.

use rxmix::conformance::{Finding, Severity};
use serde_json::{Value, json};

/// How many of `findings` have `severity`.
pub fn count(findings: &[Finding], severity: Severity) -> usize {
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

/// As `check` and `report` both print them.
pub fn to_json(findings: &[Finding]) -> Value {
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
