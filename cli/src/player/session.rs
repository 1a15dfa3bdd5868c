//! Feeds the engine, and decides when to play, wait, seek and stop.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use crossbeam_channel::{Receiver, TryRecvError};
use rxmix_workbench::input::Input;
use rxmix_workbench::interrupt;
use rxmix_workbench::seek::{Accuracy, Seeker};

use super::deck::Deck;
use super::jitter::{Advice, JitterBuffer};
use super::view::{Order, SharedView, State, View};
use super::{Kind, Options};

/// How long to leave a full engine.
const NAP: Duration = Duration::from_millis(10);
/// Input that may never end is given up when it has come for this long without any sound.
const LONGEST_SOUNDLESS: Duration = Duration::from_secs(15);
/// How long a device that has gone is waited for, and how often it is tried.
const DEVICE_PATIENCE: Duration = Duration::from_secs(10);
const DEVICE_RETRY: Duration = Duration::from_millis(250);

pub struct Session {
    options: Options,
    orders: Receiver<Order>,
    view: SharedView,
    deck: Deck,
    seeker: Seeker,
    jitter: JitterBuffer,
    input: Input,
    /// How far the input has been fed.
    offset: u64,
    has_ended: bool,
    is_full: bool,
    /// What it is doing, unless it is paused.
    state: State,
    is_paused: bool,
    /// Where to go once the sound has faded out.
    destination: Option<Duration>,
    /// The position at the last seek, and what the deck had played by then.
    origin: (Duration, Duration),
    /// The count of holes when a pipe last ran dry.
    holes_before: Option<u64>,
    times: Times,
    earlier: Earlier,
}

struct Times {
    opened: Instant,
    last_look: Instant,
    first_data: Option<Instant>,
    first_audio: Option<Instant>,
    /// When the device went, if nothing has been played since.
    device_lost: Option<Instant>,
}

/// What the decks before this one did.
#[derive(Default)]
struct Earlier {
    played: Duration,
    dropouts: u64,
}

impl Session {
    pub fn open(input: Input, options: Options, orders: Receiver<Order>) -> Result<Self> {
        let deck = Deck::open(&options)?;
        let view = SharedView::new(View {
            input: input.name.as_str().into(),
            kind: options.kind,
            device: deck.name(),
            controls: deck.controls.clone(),
            desk: deck.desk.clone(),
            state: State::Starting,
            position: options.span.start,
            progress: input.len.map(|_| 0.0),
            buffered: Duration::ZERO,
            dropouts: 0,
            earlier_faults: Default::default(),
        });
        let now = Instant::now();
        Ok(Self {
            orders,
            view,
            seeker: Seeker::new(deck.config)?,
            jitter: JitterBuffer::new(deck.reserve),
            deck,
            input,
            offset: 0,
            has_ended: false,
            is_full: false,
            state: State::Starting,
            is_paused: false,
            destination: Some(options.span.start),
            origin: Default::default(),
            holes_before: None,
            times: Times {
                opened: now,
                last_look: now,
                first_data: None,
                first_audio: None,
                device_lost: None,
            },
            earlier: Earlier::default(),
            options,
        })
    }

    pub fn view(&self) -> SharedView {
        self.view.clone()
    }

    /// Plays until the end, or until the sender of the orders is dropped. Says how much it played.
    pub fn run(mut self) -> Result<Duration> {
        let outcome = self.play();
        self.deck.stop();
        outcome.map(|()| self.earlier.played + self.deck.played())
    }

    fn play(&mut self) -> Result<()> {
        while self.take_orders()? {
            if self.destination.is_some() && self.deck.is_still() {
                self.go()?;
            }
            self.feed()?;
            self.judge_buffer();
            self.deck.set_open(self.shown_state() == State::Playing);
            // A recording starts the device with its first sample.
            let is_due = self.state == State::Playing || self.options.kind == Kind::Network;
            match is_due.then(|| self.deck.start()) {
                Some(Err(error)) if self.times.device_lost.is_none() => return Err(error),
                Some(Err(_)) => self.change_device()?,
                _ if self.deck.is_lost() => self.change_device()?,
                _ => {}
            }
            self.publish();
            if self.is_over()? {
                break;
            }
        }
        Ok(())
    }

    /// `false` once it is told to stop.
    fn take_orders(&mut self) -> Result<bool> {
        interrupt::check()?;
        loop {
            match self.orders.try_recv() {
                Ok(Order::Pause(is_paused)) => {
                    self.is_paused = is_paused;
                    if self.options.kind == Kind::Network {
                        // A broadcast does not wait, so it is joined afresh.
                        self.destination = Some(self.position());
                    }
                }
                Ok(Order::Seek(seconds)) if self.options.kind == Kind::File => {
                    let seconds = self.position().as_secs_f64() + f64::from(seconds);
                    self.destination = Some(Duration::from_secs_f64(seconds.max(0.0)));
                }
                Ok(Order::Seek(_)) => {}
                Err(error) => return Ok(error == TryRecvError::Empty),
            }
        }
    }

    fn go(&mut self) -> Result<()> {
        let Some(time) = self.destination.take() else { return Ok(()) };
        if self.options.kind == Kind::Network {
            self.deck.feeder.seek(None);
        } else {
            let accuracy = if self.offset == 0 { Accuracy::Sample } else { Accuracy::Frame };
            self.offset =
                self.seeker.go_to(time, accuracy, &mut self.input, &mut self.deck.feeder)?;
        }
        (self.has_ended, self.is_full, self.state) = (false, false, State::Starting);
        self.origin = (time, self.deck.played());
        self.jitter.refill(Duration::ZERO);
        Ok(())
    }

    /// Feeds what the engine will take of one chunk. It is here that the loop rests.
    fn feed(&mut self) -> Result<()> {
        if self.is_full || self.has_ended {
            thread::sleep(NAP);
        }
        let feeder = &mut self.deck.feeder;
        let is_unwanted = self.is_paused && self.options.kind == Kind::Network;
        if !self.has_ended {
            let take = |bytes: &[u8]| if is_unwanted { bytes.len() } else { feeder.feed(bytes) };
            let fed = self.input.feed(take)?;
            self.has_ended = fed.has_ended;
            self.is_full = fed.is_full;
            self.offset += fed.bytes as u64;
            if fed.bytes > 0 && !is_unwanted {
                self.times.first_data.get_or_insert_with(Instant::now);
            }
        }
        let is_hopeless = self.options.kind != Kind::File
            && self.times.first_audio.is_none()
            && self.times.first_data.is_some_and(|it| it.elapsed() > LONGEST_SOUNDLESS);
        self.has_ended |= is_hopeless && !is_unwanted;
        if self.has_ended {
            let finished = feeder.finish();
            if self.times.first_audio.is_none() {
                finished.with_context(|| self.input.name.clone())?;
            }
        }
        if feeder.reach().is_some() {
            self.times.first_audio.get_or_insert_with(Instant::now);
        }
        Ok(())
    }

    fn judge_buffer(&mut self) {
        let interval = std::mem::replace(&mut self.times.last_look, Instant::now()).elapsed();
        let is_network = self.options.kind == Kind::Network;
        if self.destination.is_some() || (self.is_paused && self.state == State::Playing) {
            return;
        }
        if self.has_ended || (self.is_full && !is_network) || self.options.kind == Kind::File {
            // Input that can be kept waiting has no clock to follow.
            if self.is_full || self.has_ended {
                self.state = State::Playing;
            }
            if self.deck.desk.speed().is_some() {
                self.deck.desk.steer(1.0);
            }
        } else if self.is_full || (self.state == State::Playing && self.deck.is_dry()) {
            self.start_afresh();
        } else if let Advice::Play { speed, excess } =
            self.jitter.observe(self.deck.feeder.buffered(), interval)
        {
            if self.state == State::Starting || self.deck.desk.speed().is_some() {
                self.deck.desk.steer(speed);
            }
            self.state = State::Playing;
            // A pipe may be a slow download, of which nothing must be lost but an outage's silence.
            let holes = self.holes_before.take();
            let has_hole = holes.is_some_and(|holes| holes < self.deck.controls.faults().holes);
            self.deck.top_up(if is_network || has_hole { excess } else { Duration::ZERO });
        } else if is_network {
            // This takes the first packet on trust, so that the reserve is timed from it.
            self.deck.feeder.top_up(Duration::ZERO);
        }
    }

    /// Live input has run dry, or has overflowed.
    fn start_afresh(&mut self) {
        self.state = State::NoSignal;
        match self.options.kind {
            // Otherwise the outage would be played again, as a hole.
            Kind::Network => self.deck.feeder.seek(None),
            _ => self.holes_before = Some(self.deck.controls.faults().holes),
        }
        self.is_full = false;
        self.jitter.refill(self.deck.feeder.buffered());
    }

    /// Waits for the device to come back, or for the system to have another default.
    fn change_device(&mut self) -> Result<()> {
        if !self.deck.played().is_zero() {
            self.times.device_lost = None;
        }
        let lost = *self.times.device_lost.get_or_insert_with(Instant::now);
        self.view.update(|view| view.state = State::NoDevice);
        let (played, dropouts) = (self.deck.played(), self.deck.dropouts());
        self.deck.release();
        self.options.span.duration = self.options.span.duration.map(|it| it.saturating_sub(played));
        let deck = loop {
            thread::sleep(DEVICE_RETRY);
            if lost.elapsed() > DEVICE_PATIENCE {
                let name = &self.deck.device.name;
                bail!("the sound device {name} has gone; reconnect it, or see `rxmix devices`");
            }
            if !self.take_orders()? {
                return Ok(());
            }
            self.options.config.settings = self.deck.controls.settings();
            if let Ok(deck) = Deck::open(&self.options) {
                break deck;
            }
        };
        let position = self.position();
        self.view.update(|view| {
            view.earlier_faults = view.faults();
            (view.device, view.controls) = (deck.name(), deck.controls.clone());
            view.desk = deck.desk.clone();
        });
        self.earlier.played += played;
        self.earlier.dropouts += dropouts + 1;
        (self.jitter, self.deck) = (JitterBuffer::new(deck.reserve), deck);
        (self.origin, self.state) = ((position, Duration::ZERO), State::Starting);
        self.destination = (self.options.kind != Kind::Pipe).then_some(position);
        Ok(())
    }

    fn is_over(&self) -> Result<bool> {
        if self.destination.is_none() && !self.is_paused && self.deck.has_drained() {
            if (self.earlier.played + self.deck.played()).is_zero() {
                bail!("no audio: the recording ends before --start; try an earlier time");
            }
            return Ok(true);
        }
        // A sender that stops must not keep a run of limited length waiting for ever.
        let duration = self.options.span.duration.filter(|_| self.options.kind == Kind::Network);
        let Some(duration) = duration else { return Ok(false) };
        if self.offset == 0 && self.times.opened.elapsed() > duration.max(LONGEST_SOUNDLESS) {
            bail!("nothing came to {}; check the sender and the firewall", self.input.name);
        }
        let is_late = |first: Instant| first.elapsed() > duration + self.deck.reserve * 2;
        Ok(self.state == State::NoSignal && self.times.first_audio.is_some_and(is_late))
    }

    fn position(&self) -> Duration {
        let (time, played) = self.origin;
        self.destination.unwrap_or_else(|| time + self.deck.played().saturating_sub(played))
    }

    fn shown_state(&self) -> State {
        match self.destination {
            _ if self.is_paused => State::Paused,
            Some(_) => State::Starting,
            None => self.state,
        }
    }

    fn publish(&self) {
        self.view.update(|view| {
            (view.state, view.position) = (self.shown_state(), self.position());
            view.buffered = self.deck.feeder.buffered();
            view.dropouts = self.earlier.dropouts + self.deck.dropouts();
            // The input is read ahead of the sound by what is buffered.
            let heard = view.position.div_duration_f64(view.position + view.buffered).max(0.0);
            let share = |len: u64| (heard * self.offset as f64 / len.max(1) as f64).min(1.0);
            view.progress = self.input.len.map(share);
        });
    }
}
