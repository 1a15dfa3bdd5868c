//! The figures that the page and the JSON both give.

use std::ops::Range;
use std::time::Duration;

use serde_json::{Map, Value, json};

use super::measure::Measured;
use crate::findings;
use crate::loudness::{LONGEST_PAUSE, STEP};

/// What Torcoli et al. (JAES 67(12), 2019) recommend for speech over music.
pub const GOOD_MARGIN_LU: f32 = 10.0;

pub struct Passage {
    pub steps: Range<usize>,
    pub narration: Option<f32>,
    /// `None` where the programme is silent.
    pub programme: Option<f32>,
    /// At its middle.
    pub fade: f32,
    /// Centre, front and surround.
    pub gains: [f32; 3],
    pub pan_degrees: f32,
}

impl Passage {
    pub fn margin(&self) -> Option<f32> {
        Some(self.narration? - self.programme?)
    }

    /// To the nearest LU, which is as fine as the recommendation is.
    pub fn is_hard_to_hear(&self) -> bool {
        self.margin().is_some_and(|margin| margin.round() < GOOD_MARGIN_LU)
    }
}

pub struct Figures {
    pub passages: Vec<Passage>,
    pub losses: Vec<Range<usize>>,
    /// With the lowest gain in each.
    pub limiting: Vec<(Range<usize>, f32)>,
}

pub fn time(step: usize) -> Duration {
    STEP * step as u32
}

/// The runs of steps for which `holds`, joined across gaps of up to `gap` steps.
fn runs(steps: usize, gap: usize, holds: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for step in (0..steps).filter(|&step| holds(step)) {
        match runs.last_mut() {
            Some(last) if step - last.end <= gap => last.end = step + 1,
            _ => runs.push(step..step + 1),
        }
    }
    runs
}

/// To two decimals; null for silence.
fn figure(value: impl Into<Option<f32>>) -> Value {
    json!(value.into().map(|value| (f64::from(value) * 100.0).round() / 100.0 + 0.0))
}

impl Figures {
    pub fn new(measured: &Measured) -> Self {
        let Measured { narration, programme, states, .. } = measured;
        let passage = |steps: Range<usize>| {
            let middle = states[steps.start.midpoint(steps.end - 1)];
            Passage {
                narration: narration.gated(steps.clone()),
                programme: programme.gated(steps.clone()),
                fade: middle.fade.0,
                gains: middle.gains.map(|gain| gain.0),
                pan_degrees: middle.pan_degrees,
                steps,
            }
        };
        let deepest = |steps: Range<usize>| {
            (steps.clone(), states[steps].iter().fold(0.0, |low, it| it.limiter.0.min(low)))
        };
        Self {
            passages: narration.passages(LONGEST_PAUSE).into_iter().map(passage).collect(),
            losses: runs(states.len(), 0, |step| measured.is_lost(step)),
            limiting: runs(states.len(), 10, |step| measured.is_limited(step))
                .into_iter()
                .map(deepest)
                .collect(),
        }
    }

    pub fn to_json(&self, measured: &Measured) -> Value {
        let seconds = |step| time(step).as_secs_f64();
        let passages = self.passages.iter().map(|it| {
            json!({
                "start": seconds(it.steps.start),
                "end": seconds(it.steps.end),
                "narration_lkfs": figure(it.narration),
                "programme_lkfs": figure(it.programme),
                "margin_lu": figure(it.margin()),
                "hard_to_hear": it.is_hard_to_hear(),
                "fade_db": figure(it.fade),
                "centre_db": figure(it.gains[0]),
                "front_db": figure(it.gains[1]),
                "surround_db": figure(it.gains[2]),
                "pan_deg": figure(it.pan_degrees),
            })
        });
        let losses = self
            .losses
            .iter()
            .map(|it| json!({"start": seconds(it.start), "end": seconds(it.end)}));
        let limiting = (self.limiting.iter())
            .map(|(it, gain)| json!({"start": seconds(it.start), "end": seconds(it.end), "gain_db": figure(*gain)}));
        json!({
            "duration": measured.duration().as_secs_f64(),
            "layout": measured.layout.to_string(),
            "integrated_lkfs": {
                "programme": figure(measured.programme.integrated()),
                "narration": figure(measured.narration.integrated()),
                "mix": figure(measured.mix.integrated()),
            },
            "true_peak_dbtp": figure(measured.true_peak.0),
            "passages": Vec::from_iter(passages),
            "losses": Vec::from_iter(losses),
            "limiting": Vec::from_iter(limiting),
            "faults": Map::from_iter(measured.faults.iter().map(|(name, count)| (name.into(), count.into()))),
            "findings": findings::to_json(&measured.findings),
        })
    }
}
