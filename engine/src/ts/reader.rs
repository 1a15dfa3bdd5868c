//! The first stage: bytes are pushed in, and services and access units are polled out.

use super::catalogue::{Catalogue, TsOutput};
use super::demux::Demux;
use super::packet::Packet;
use super::sync::PacketSync;
use crate::model::{Error, Faults, Flicks, Offer};

/// Demultiplexes and frames all the audio of a multiplex.
pub(crate) struct TsReader {
    sync: PacketSync,
    demux: Demux,
    catalogue: Catalogue,
    is_empty: bool,
    pub faults: Faults,
}

impl TsReader {
    /// Push no more than this between polls, since all that it completes is queued.
    pub const SLICE: usize = 16 * 1024;

    /// `timeout` is how much other audio may pass before a listed stream counts as silent.
    pub fn new(timeout: Flicks) -> Self {
        Self {
            sync: PacketSync::new(),
            demux: Demux::new(),
            catalogue: Catalogue::new(timeout),
            is_empty: true,
            faults: Faults::default(),
        }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.is_empty = false;
        }
        let mut faults = Faults::default();
        self.sync.push(bytes, &mut faults, |packet: Packet| {
            self.demux.push(packet, &mut self.faults);
            self.catalogue.read(&mut self.demux);
        });
        self.faults += faults;
    }

    /// Ends the input. Whatever has not come by now is silent.
    pub fn finish(&mut self) {
        let mut faults = Faults::default();
        self.sync.finish(&mut faults, |packet| self.demux.push(packet, &mut self.faults));
        self.faults += faults;
        self.demux.finish(&mut self.faults);
        self.catalogue.read(&mut self.demux);
        self.catalogue.finish(&self.demux);
    }

    pub fn poll(&mut self) -> Option<TsOutput> {
        self.catalogue.output.pop_front()
    }

    /// The next bytes come from elsewhere in the same multiplex.
    pub fn restart(&mut self) {
        self.sync.restart();
        self.demux.restart();
        self.catalogue.restart();
    }

    /// Bytes from one packet to the next, or why no packet has been found.
    pub fn packet_size(&self) -> Result<usize, Error> {
        let problem = if self.is_empty { Error::Empty } else { Error::NotTransportStream };
        self.sync.spacing().ok_or(problem)
    }

    /// What the multiplex offers as of the last packet.
    pub fn offer(&self) -> Result<Offer, Error> {
        self.packet_size().map(|_| self.catalogue.offer(&self.demux))
    }
}
