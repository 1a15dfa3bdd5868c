//! A clock, a device and a sender for tests. Time passes only while the player waits, so nothing
//! depends on how busy the machine is.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use anyhow::{Result, bail};
use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
use rxmix::{Accuracy, Feeder, Layout, Seeker};
use rxmix_testkit::audio::Audio;
use rxmix_workbench::input::Fed;

use super::platform::{Fill, Platform, SoundDevice, SoundStream, Source};
use crate::io::device::{Encoder, Plan, Request, SampleFormat};
use crate::io::net::Depacketiser;

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

/// 64 ms, as is asked of a real device.
const PERIOD_FRAMES: u32 = 3072;
/// How long a quiet input keeps the player waiting.
const INPUT_WAIT: Duration = Duration::from_millis(10);

/// Clones share everything.
#[derive(Clone, Default)]
pub struct Simulation(Arc<Mutex<World>>);

#[derive(Default)]
pub struct World {
    pub now: Duration,
    pub is_unplugged: bool,
    /// The device opens, but does not start.
    pub fails_to_start: bool,
    running: Option<Running>,
    /// All that any device has been given.
    heard: Vec<f32>,
}

struct Running {
    fill: Fill,
    encoder: Encoder,
    next_call: Duration,
}

fn plan() -> Plan {
    Plan {
        rate: 48_000,
        format: SampleFormat::F32,
        layout: Layout::STEREO,
        routes: vec![Some(0), Some(1)],
        period_frames: PERIOD_FRAMES,
    }
}

impl Simulation {
    pub fn world(&self) -> MutexGuard<'_, World> {
        self.0.lock().unwrap()
    }

    pub fn heard(&self) -> Audio {
        Audio { channels: 2, rate: 48_000, samples: self.world().heard.clone() }
    }
}

impl Platform for Simulation {
    fn now(&self) -> Duration {
        self.world().now
    }

    /// Makes each callback that falls due, under the allocation guard.
    fn sleep(&self, length: Duration) {
        let world = &mut *self.world();
        world.now += length;
        let Some(running) = &mut world.running else { return };
        while running.next_call <= world.now && !world.is_unplugged {
            let mut out = [f32::NAN; 2 * PERIOD_FRAMES as usize];
            assert_no_alloc(|| running.encoder.fill(&mut out, &mut running.fill));
            assert_eq!(violation_count(), 0, "the callback allocated or freed");
            world.heard.extend(out);
            running.next_call += plan().period();
        }
    }

    fn open_device(&self, _: &Request) -> Result<Box<dyn SoundDevice>> {
        if self.world().is_unplugged {
            bail!("it is unplugged");
        }
        Ok(Box::new(Device { simulation: self.clone(), plan: plan() }))
    }
}

struct Device {
    simulation: Simulation,
    plan: Plan,
}

impl SoundDevice for Device {
    fn name(&self) -> &str {
        "Speakers"
    }

    fn plan(&self) -> &Plan {
        &self.plan
    }

    fn start(&self, fill: Fill) -> Result<Box<dyn SoundStream>> {
        let mut world = self.simulation.world();
        if world.fails_to_start {
            bail!("it does not start");
        }
        let encoder = Encoder::new(&self.plan);
        world.running = Some(Running { fill, encoder, next_call: world.now });
        Ok(Box::new(Stream(self.simulation.clone())))
    }
}

struct Stream(Simulation);

impl SoundStream for Stream {
    fn is_lost(&mut self) -> bool {
        self.0.world().is_unplugged
    }

    fn delay(&self) -> Duration {
        Duration::ZERO
    }

    fn dropouts(&self) -> u64 {
        0
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        // A failed assertion poisons the lock, and a second panic would hide the first.
        if let Ok(mut world) = self.0.0.lock() {
            world.running = None;
        }
    }
}

/// A pipe or a socket, on which each chunk comes at its own time.
pub struct Sender {
    simulation: Simulation,
    to_come: VecDeque<(Duration, Vec<u8>)>,
    /// A socket has one, and never ends.
    depacketiser: Option<Depacketiser>,
    /// What has come and has not been taken.
    chunk: Vec<u8>,
}

impl Sender {
    /// Each chunk has the second at which it comes.
    pub fn pipe(simulation: &Simulation, chunks: Vec<(f64, Vec<u8>)>) -> Self {
        let to_come = chunks.into_iter().map(|(at, bytes)| (Duration::from_secs_f64(at), bytes));
        let simulation = simulation.clone();
        Self { simulation, to_come: to_come.collect(), depacketiser: None, chunk: Vec::new() }
    }

    pub fn socket(
        simulation: &Simulation,
        datagrams: Vec<(f64, Vec<u8>)>,
        patience: Duration,
    ) -> Self {
        let depacketiser = Some(Depacketiser::new(false, patience));
        Self { depacketiser, ..Self::pipe(simulation, datagrams) }
    }

    fn next_chunk(&mut self) -> Option<Vec<u8>> {
        let now = self.simulation.now();
        let mut arrive = || self.to_come.pop_front_if(|(at, _)| *at <= now).map(|(_, it)| it);
        let Some(depacketiser) = &mut self.depacketiser else { return arrive() };
        loop {
            if let Some(chunk) = depacketiser.pop(now) {
                return Some(chunk);
            }
            depacketiser.push(&arrive()?, now);
        }
    }
}

impl Source for Sender {
    fn name(&self) -> &str {
        "the sender"
    }

    fn size(&self) -> Option<u64> {
        None
    }

    fn feed(&mut self, take: &mut dyn FnMut(&[u8]) -> usize) -> Result<Fed> {
        if self.chunk.is_empty() {
            match self.next_chunk() {
                Some(chunk) => self.chunk = chunk,
                None => self.simulation.sleep(INPUT_WAIT),
            }
        }
        let is_spent = self.chunk.is_empty() && self.to_come.is_empty();
        let bytes = take(&self.chunk);
        self.chunk.drain(..bytes);
        let has_ended = is_spent && self.depacketiser.is_none();
        Ok(Fed { bytes, is_full: !self.chunk.is_empty(), has_ended })
    }

    fn seek(
        &mut self,
        seeker: &mut Seeker,
        feeder: &mut Feeder,
        time: Duration,
        accuracy: Accuracy,
    ) -> Result<u64> {
        Ok(seeker.seek(&mut io::empty(), feeder, time, accuracy)?)
    }
}
