//! The post-screening of listeners in ITU-R BS.1534-3 section 4.1.2.

use std::collections::HashSet;

use super::observation::{Observation, Observations};
use crate::anchor::Anchor;

const SCORE_LIMIT: f64 = 90.0;

/// How many of a listener's trials went wrong in one way.
#[derive(Clone, Copy)]
pub struct Slips {
    pub count: usize,
    pub trials: usize,
}

impl Slips {
    fn among(scores: impl Iterator<Item = f64>, is_slip: impl Fn(f64) -> bool) -> Self {
        let slips: Vec<bool> = scores.map(is_slip).collect();
        Self { count: slips.iter().filter(|&&slip| slip).count(), trials: slips.len() }
    }

    fn too_many(self) -> bool {
        self.count * 100 > self.trials * 15
    }
}

pub struct Verdict<'a> {
    pub listener: &'a str,
    /// The hidden reference rated below 90.
    pub low_reference: Slips,
    /// The mid-range anchor rated above 90.
    pub high_anchor: Slips,
}

impl Verdict<'_> {
    pub fn fails(&self) -> bool {
        self.low_reference.too_many() || self.high_anchor.too_many()
    }
}

/// One for each listener. All pass where there is no hidden reference or mid-range anchor.
pub fn verdicts<'a>(observations: &Observations<'a>) -> Vec<Verdict<'a>> {
    let anchor_score = |o: &Observation| o.judgement.value_of(Anchor::Mid.name());
    // An excerpt in which over a quarter of the listeners miss the anchor is itself to blame.
    let too_hard = |excerpt: &&str| {
        let own = observations.all.iter().filter(|o| o.excerpt == *excerpt);
        let missed = own.clone().filter(|o| anchor_score(o).is_some_and(|s| s > SCORE_LIMIT));
        let missed: HashSet<_> = missed.map(|o| o.listener).collect();
        missed.len() * 4 > own.map(|o| o.listener).collect::<HashSet<_>>().len()
    };
    let excused: Vec<&str> =
        observations.part.excerpts.iter().map(String::as_str).filter(too_hard).collect();
    let reference = observations.part.hidden_reference();
    let verdict = |(listener, own): (&'a str, &[Observation])| {
        let references = own.iter().filter_map(|o| o.judgement.value_of(reference?));
        let anchors = own.iter().filter(|o| !excused.contains(&o.excerpt)).filter_map(anchor_score);
        let low_reference = Slips::among(references, |score| score < SCORE_LIMIT);
        // An excused excerpt counts as a trial passed, so excusing it cannot count against anyone.
        let high_anchor = Slips {
            trials: own.iter().filter_map(anchor_score).count(),
            ..Slips::among(anchors, |score| score > SCORE_LIMIT)
        };
        Verdict { listener, low_reference, high_anchor }
    };
    observations.by_listener().map(verdict).collect()
}

/// Marks all that a failing listener gave in this part.
pub fn exclude_failures(observations: &mut Observations) {
    let failed = verdicts(observations).into_iter().filter(Verdict::fails);
    let failed: HashSet<_> = failed.map(|verdict| verdict.listener).collect();
    for observation in &mut observations.all {
        observation.excluded = failed.contains(observation.listener);
    }
}
