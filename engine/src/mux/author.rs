//! A new stream, from a programme and its narration.

use std::collections::VecDeque;
use std::ops::Range;

use super::aac::{AacStream, check_narration};
use super::packets::{AudioPes, Bytes, Counters};
use super::pictures::Pictures;
use super::{Error, Signalling, Track, descriptors, millis, tables};
use crate::model::{ControlData, Pid, Pts};
use crate::ts::psi::Pmt;

const PMT_PID: Pid = Pid::from_bytes(1, 0);
const MAIN_PID: Pid = Pid::from_bytes(1, 1);
const NARRATION_PID: Pid = Pid::from_bytes(1, 2);
const FIRST_PTS: Pts = Pts::from_ticks(millis(1000) as u64);
/// How long the last byte of a slot has before the first access unit is decoded.
const MARGIN: i64 = millis(4);
/// The most time between two of each table (SCTE 54).
const PAT_PERIOD: i64 = millis(100);
const PMT_PERIOD: i64 = millis(400);

/// Writes one programme of AAC-LC with receiver-mix description, as SCTE 193-2 lays down.
///
/// Time is cut into slots of one, two or four access units. Each starts with a PCR and is sent
/// just before it is played, so a decoder never holds more than two.
pub struct Author {
    main: AacStream,
    narration: AacStream,
    narration_pid: Pid,
    /// Each table's packets, its period, and the ticks since it was sent.
    tables: [(Vec<Bytes>, i64, i64); 2],
    waiting: [VecDeque<AudioPes>; 2],
    counters: Counters,
}

impl Author {
    /// `control` gives the control data for each access unit of the narration, in order, from the
    /// frames that it holds.
    ///
    /// # Errors
    /// If the standards do not allow a layout, a bit rate, the name or the PID.
    pub fn new(
        main: Track,
        narration: Track,
        signalling: &Signalling,
        control: impl FnMut(Range<u64>) -> ControlData + Send + 'static,
    ) -> Result<Self, Error> {
        descriptors::check(signalling)?;
        check_narration(main.layout, narration.layout)?;
        let narration_pid = signalling.pid.unwrap_or(NARRATION_PID);
        if !tables::is_for_streams(narration_pid) || [PMT_PID, MAIN_PID].contains(&narration_pid) {
            return Err(Error::PidInUse(narration_pid));
        }
        let mut main = AacStream::service(main, signalling.framing, None)?;
        let mut narration =
            AacStream::service(narration, signalling.framing, Some(Box::new(control)))?;
        let units = main.units_per_packet.min(narration.units_per_packet);
        for stream in [&mut main, &mut narration] {
            stream.units_per_packet = units;
            stream.start(FIRST_PTS);
        }
        let streams = vec![
            descriptors::main(MAIN_PID, main.configuration(), signalling),
            descriptors::narration(narration_pid, narration.configuration(), 0, signalling),
        ];
        let map = Pmt {
            program_number: 1,
            pid: PMT_PID,
            pcr_pid: MAIN_PID,
            descriptors: vec![],
            streams,
        };
        let tables = [(tables::pat(&map, 0), PAT_PERIOD), (tables::pmt(&map, 0)?, PMT_PERIOD)]
            .map(|(packets, period)| (packets, period, period));
        let (waiting, counters) = Default::default();
        Ok(Self { main, narration, narration_pid, tables, waiting, counters })
    }

    /// Takes the next stretch of both tracks, and appends the packets that are ready to `out`.
    ///
    /// # Errors
    /// Unless both hold the same whole number of frames.
    pub fn write(
        &mut self,
        main: &[f32],
        narration: &[f32],
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let frames = main.len() / self.main.channels();
        if main.len() != frames * self.main.channels()
            || narration.len() != frames * self.narration.channels()
        {
            return Err(Error::NotAllowed("both tracks must bring the same number of frames"));
        }
        self.main.push(main);
        self.narration.push(narration);
        self.send(out);
        Ok(())
    }

    /// Appends the rest of the stream, made up to a whole access unit with silence.
    pub fn finish(mut self, out: &mut Vec<u8>) {
        self.main.end();
        self.narration.end();
        self.send(out);
    }

    fn send(&mut self, out: &mut Vec<u8>) {
        let [main, narration] = &mut self.waiting;
        let no_pictures = Pictures::default();
        main.extend(std::iter::from_fn(|| self.main.next_packet(&no_pictures)));
        narration.extend(std::iter::from_fn(|| self.narration.next_packet(&no_pictures)));
        let slot = self.main.longest_packet();
        // The two encoders work in step, so the narration of each slot is there too.
        for pes in main.drain(..) {
            for (packets, period, age) in &mut self.tables {
                *age += slot;
                if *age + slot > *period {
                    *age = 0;
                    self.counters.send(packets.iter().copied(), out);
                }
            }
            self.counters.send(pes.packets(MAIN_PID, Some(pes.pts.offset(-slot - MARGIN))), out);
            let is_in_slot = |it: &mut AudioPes| it.pts.ticks_since(pes.pts) < pes.duration;
            while let Some(pes) = narration.pop_front_if(is_in_slot) {
                self.counters.send(pes.packets(self.narration_pid, None), out);
            }
        }
    }
}
