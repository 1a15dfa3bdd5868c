//! What a device's audio thread draws from, and the signs that it leaves of its health.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;
use std::time::{Duration, Instant};

use dasp_sample::{FromSample, Sample};

use super::encoder::Encoder;
use super::plan::Plan;

/// More than any device with a clock takes ahead of time, given the period that is asked for.
const LONGEST_LEAD: Duration = Duration::from_millis(400);

#[derive(Default)]
pub(super) struct Health {
    pub calls: AtomicU64,
    pub delay_micros: AtomicU64,
    pub dropouts: AtomicU64,
    pub has_failed: AtomicBool,
}

type Source = Box<dyn FnMut(&mut [f32]) + Send>;

pub(super) struct Supply {
    source: Source,
    encoder: Encoder,
    pacer: Pacer,
    samples_per_second: u32,
    pub health: Arc<Health>,
}

impl Supply {
    pub fn new(plan: &Plan, source: Source) -> Self {
        Self {
            source,
            encoder: Encoder::new(plan),
            pacer: Pacer::new(plan.period()),
            samples_per_second: plan.rate * plan.routes.len() as u32,
            health: Arc::default(),
        }
    }

    pub fn fill<T: Sample + FromSample<f32> + FromSample<i32>>(&mut self, out: &mut [T]) {
        self.encoder.fill(out, &mut self.source);
        self.health.calls.fetch_add(1, Relaxed);
        self.pacer.pace(Duration::from_secs(out.len() as u64) / self.samples_per_second);
    }
}

/// Lends a clock to a device that has none, such as ALSA's null and file plugins, which would
/// otherwise take silence by the gigabyte between two decoded frames. It never holds up a real one.
struct Pacer {
    began: Option<Instant>,
    given: Duration,
    longest_lead: Duration,
    has_no_clock: bool,
}

impl Pacer {
    fn new(period: Duration) -> Self {
        let longest_lead = LONGEST_LEAD.max(period * 4);
        Self { began: None, given: Duration::ZERO, longest_lead, has_no_clock: false }
    }

    fn pace(&mut self, length: Duration) {
        let elapsed = self.began.get_or_insert_with(Instant::now).elapsed();
        self.has_no_clock |= self.given > elapsed * 2 + self.longest_lead;
        self.given += length;
        if self.has_no_clock {
            thread::sleep(self.given.saturating_sub(elapsed).min(length * 2));
        }
    }
}
