//! Gathers what is found, one entry for each rule and PID.

use std::collections::BTreeMap;
use std::time::Duration;

use super::rules::{Rule, Severity};
use crate::model::{Flicks, Pid};

/// A rule that one stream broke.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule's stable name, such as `"pan-range"`.
    pub rule: &'static str,
    /// How strongly the standard asks for it.
    pub severity: Severity,
    /// The standard and its clause.
    pub clause: &'static str,
    /// The stream.
    pub pid: Pid,
    /// When it was first broken, from the start of the programme's audio.
    pub time: Duration,
    /// How many tables, packets or access units broke it.
    pub count: u64,
    /// What was wrong the first time, for people. The wording may change.
    pub message: String,
}

/// Bounded by the rules times the PIDs.
#[derive(Default)]
pub(super) struct Log(BTreeMap<(Rule, Pid), Finding>);

impl Log {
    pub fn at(&mut self, pid: Pid, time: Flicks) -> Place<'_> {
        Place { log: self, pid, time }
    }

    /// What is required first, and then in order of time.
    pub fn into_findings(self) -> Vec<Finding> {
        let mut findings = Vec::from_iter(self.0.into_values());
        findings.sort_by_key(|finding| (finding.severity, finding.time));
        findings
    }
}

/// The log, at one moment of one stream.
pub(super) struct Place<'a> {
    log: &'a mut Log,
    pid: Pid,
    time: Flicks,
}

impl Place<'_> {
    /// Counts a breach of `rule` unless it `holds`.
    pub fn expect<T: Into<String>>(
        &mut self,
        rule: Rule,
        holds: bool,
        message: impl FnOnce() -> T,
    ) {
        if !holds {
            let (Rule { name, severity, clause }, pid, time) =
                (rule, self.pid, self.time.to_duration());
            let first = || Finding {
                rule: name,
                severity,
                clause,
                pid,
                time,
                count: 0,
                message: message().into(),
            };
            self.log.0.entry((rule, pid)).or_insert_with(first).count += 1;
        }
    }
}
