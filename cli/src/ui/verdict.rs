//! What `rxmix check` prints.

use rxmix::conformance::Verdict;
use rxmix_workbench::findings;
use rxmix_workbench::text::clock_time;
use serde_json::{Value, json};

pub fn to_json(verdict: &Verdict) -> Value {
    let mut streams = Vec::new();
    for (pid, standard) in &verdict.streams {
        let was_read = !verdict.unread.contains(pid);
        streams.push(json!({"pid": pid.get(), "held_to": standard.to_string(), "read": was_read}));
    }
    json!({"findings": findings::to_json(&verdict.findings), "streams": streams})
}

pub fn to_text(verdict: &Verdict) -> String {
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
    text + "\n" + &findings::summary(findings) + "\n"
}
