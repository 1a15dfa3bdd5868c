//! The two services' decoders, as the feeder sees them.

use crate::config::Config;
use crate::format::Role;
use crate::link::{BlockSender, Board, Epoch, Locked, Progress};
use crate::time::Flicks;
use crate::timeline::{JobQueue, Lane, LaneLinks};

/// The decoding of one service, [taken](crate::Feeder::take_decoder) from the feeder to run on
/// another thread.
pub struct Decoder(Lane);

impl Decoder {
    /// Decodes what has been fed, as far as the mixer has room, and says whether there was
    /// anything to do. Call it again after the feeder or the mixer has run.
    pub fn run(&mut self) -> bool {
        self.0.run()
    }
}

pub(crate) struct Lanes {
    /// By role; `None` once taken.
    lanes: [Option<Decoder>; 2],
    links: [LaneLinks; 2],
    rate: u32,
    buffer: Flicks,
    epoch: Epoch,
}

impl Lanes {
    pub fn new(
        config: &Config,
        [main, associated]: [BlockSender; 2],
        board: &Locked<Board>,
        flushes: &Progress,
        mixed: &Progress,
    ) -> Self {
        let buffer = Flicks::from_duration(config.buffer);
        let links = Role::BOTH.map(|_| LaneLinks {
            jobs: JobQueue::default(),
            spent: Locked::new(Vec::new()),
            board: board.clone(),
            flushes: flushes.clone(),
            mixed: mixed.clone(),
            sent: Progress::default(),
        });
        let lanes = [(Role::Main, main), (Role::Associated, associated)].map(|(role, sender)| {
            Some(Decoder(Lane::new(
                role,
                config.rate,
                buffer,
                sender,
                links[role as usize].clone(),
            )))
        });
        Self { lanes, links, rate: config.rate, buffer, epoch: Epoch::default() }
    }

    pub(super) fn queues(&self) -> [JobQueue; 2] {
        self.links.each_ref().map(|links| links.jobs.clone())
    }

    pub(super) fn take(&mut self, role: Role) -> Option<Decoder> {
        self.lanes[role as usize].take()
    }

    pub(super) fn run(&mut self) {
        for lane in self.lanes.iter_mut().flatten() {
            lane.run();
        }
        self.links.iter().for_each(|links| links.spent.lock().clear());
    }

    /// Tells the lanes and the mixer to throw away all that they hold.
    pub(super) fn next_epoch(&mut self) -> Epoch {
        self.epoch = self.epoch.next();
        self.links[0].flushes.set(self.epoch, 0);
        self.epoch
    }

    /// How far the mixer has got.
    pub(super) fn mixed(&self) -> Flicks {
        self.place(&self.links[0].mixed)
    }

    /// Whether the lanes, given audio up to `released`, can keep the mixer going without more. A
    /// lane holds some back, for a rate converter most, so what it has sent is looked at too.
    pub(super) fn have_enough(&self, released: Flicks) -> bool {
        let mixed = self.mixed();
        let is_stocked = |links: &LaneLinks| {
            self.place(&links.sent) - mixed >= self.buffer.half() || !links.jobs.lock().is_empty()
        };
        released - mixed >= self.buffer && self.links.iter().all(is_stocked)
    }

    fn place(&self, progress: &Progress) -> Flicks {
        Flicks::from_samples(progress.frames(self.epoch) as usize, self.rate)
    }
}
