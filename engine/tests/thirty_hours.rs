//! A receiver that is left on. At 48 kHz a 32-bit count of samples wraps after 24.9 hours, and the
//! PTS after 26.5.

use std::time::Duration;

use rxmix::{Config, Feeder, Layout, PcmBlock, Pts, Push, Role, ServiceChoice};

const RATE: u64 = 48_000;
const THIRTY_HOURS: u64 = 30 * 3600 * RATE;
const FIRST_PTS: u64 = 90_000;

/// The input is mostly holes, which cost least to play. They are kept as silence up to 10 s.
const PERIOD: u64 = 10 * RATE;
const BLOCK: usize = 4800;
/// The second block's time stamp confirms the first's.
const BLOCKS_IN_A_PERIOD: u64 = 2;
const LEVEL: f32 = 0.25;

/// 90 kHz, modulo 2^33 (ISO/IEC 13818-1 section 2.4.3.7).
fn ticks_at(frame: u64) -> u64 {
    (FIRST_PTS + frame * 90_000 / RATE) % (1 << 33)
}

/// Offers block number `index`. If it is taken, gives the frame at which it ends.
fn offer(feeder: &mut Feeder, index: u64) -> Option<u64> {
    let start = index / BLOCKS_IN_A_PERIOD * PERIOD + index % BLOCKS_IN_A_PERIOD * BLOCK as u64;
    let pts = Pts::from_ticks(ticks_at(start));
    let block = PcmBlock::new(&[LEVEL; BLOCK], RATE as u32, Layout::MONO, Some(pts));
    let push = feeder.push_pcm(Role::Main, &block).unwrap();
    (push == Push::Taken).then_some(start + BLOCK as u64)
}

#[test]
#[cfg_attr(target_pointer_width = "64", ignore = "for 32-bit machines: run `make test-arm`")]
fn the_pts_and_the_buffer_level_are_right_after_thirty_hours() {
    let mut config = Config::default();
    config.layout = Some(Layout::MONO);
    config.limiter = false;
    config.settings.choice.service = ServiceChoice::None;
    let (mut feeder, mut mixer, controls) = rxmix::open(config).unwrap();

    let mut out = [0.0; BLOCK];
    let (mut blocks, mut fed, mut played) = (0, 0, 0);
    while played < THIRTY_HOURS {
        while let Some(end) = offer(&mut feeder, blocks) {
            blocks += 1;
            fed = end;
        }
        let mixed = mixer.mix(&mut out);
        let hours = played as f64 / (3600 * RATE) as f64;
        assert_eq!(mixed.frames, BLOCK, "after {hours} h");
        assert_eq!(mixed.pts.map(Pts::ticks), Some(ticks_at(played)), "after {hours} h");
        let is_sound = played % PERIOD < BLOCKS_IN_A_PERIOD * BLOCK as u64;
        assert_eq!(out[BLOCK / 2], if is_sound { LEVEL } else { 0.0 }, "after {hours} h");

        played += BLOCK as u64;
        let next_pts = controls.status().pts.map(Pts::ticks);
        assert_eq!(next_pts, Some(ticks_at(played)), "after {hours} h");
        let unplayed = Duration::from_millis((fed - played) * 1000 / RATE);
        let buffered = feeder.buffered();
        assert!(
            buffered.abs_diff(unplayed) <= mixer.latency(),
            "after {hours} h, {buffered:?} is buffered and not {unplayed:?}"
        );
    }
}
