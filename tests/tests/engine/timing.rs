//! Both services and the control values, placed by PTS to the sample.

use rxmix::{Decibels, Faults, Layout, Pts};
use rxmix_testkit::audio::{Audio, assert_db};
use rxmix_testkit::descriptors::{Scte, control, iso_639};
use rxmix_testkit::engine::{Run, config, render, render_with};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ffmpeg;
use rxmix_testkit::files::fixture;
use rxmix_testkit::ts::{FIRST_PTS, MAIN, NARRATION, Pes, Track, mux};

use crate::support::*;

fn pcm_track(pid: u16, frames: usize, sample: impl Fn(usize) -> f32) -> Track {
    Track::new(pid, &Frames::s302m(&Audio::from_fn(2, frames, |n, _| sample(n)), 1920), 1)
}

fn pcm_narration(frames: usize, sample: impl Fn(usize) -> f32) -> Track {
    pcm_track(NARRATION, frames, sample).described(iso_639("eng", 3))
}

fn loud_frames(audio: &Audio) -> Vec<usize> {
    (0..audio.frames()).filter(|&frame| audio.at(frame, 0) != 0.0).collect()
}

#[test]
fn narration_lands_on_the_nearest_sample_however_it_is_multiplexed() {
    for lead in [-2.0, -0.3, 0.0, 2.0] {
        // A sample is 1.875 ticks.
        for (ticks, samples) in
            [(0, 0), (1, 1), (2, 1), (3, 2), (1000, 533), (-1000, -533), (90_001, 48_001)]
        {
            let click = pcm_narration(240_000, |n| if n % 60_000 == 30_000 { 0.5 } else { 0.0 });
            let click = click.shifted(ticks).delayed(ticks as f64 / 90_000.0 - lead);
            let mix = render(&mux([pcm_track(MAIN, 288_000, |_| 0.0), click]));
            let expected = (0..4).map(|n| (30_000 + n * 60_000 + samples) as usize);
            assert_eq!(loud_frames(&mix), Vec::from_iter(expected), "{ticks} ticks, lead {lead}");
            assert_eq!(mix.frames(), 288_000);
        }
    }
}

#[test]
fn the_order_of_the_multiplex_changes_no_sample() {
    let level = render(&mux([main_track(), narration()]));
    assert_mix(&level, 0.1..7.9, FADE_DB, CENTRED_DB);
    for delay in [-2.0, 2.0] {
        assert_eq!(render(&mux([main_track(), narration().delayed(delay)])), level);
    }
}

/// The narration's PES packets are cut every `size` bytes, with `fade` for each by its index.
fn straddling_narration(size: usize, fade: impl Fn(usize) -> u8) -> (Track, Vec<usize>) {
    let lengths = VOICE_FRAMES.frames.iter().map(Vec::len);
    let starts =
        Vec::from_iter(lengths.scan(0, |at, length| Some(std::mem::replace(at, *at + length))));
    let bytes = VOICE_FRAMES.frames.concat();
    let first_frames = Vec::from_iter(
        (0..bytes.len().div_ceil(size)).map(|n| starts.partition_point(|&at| at < n * size)),
    );
    let packets = bytes.chunks(size).enumerate().map(|(index, payload)| {
        let first = first_frames[index];
        let starts_here = starts.get(first).is_some_and(|&at| at < (index + 1) * size);
        Pes {
            sent: first as f64 * VOICE_FRAMES.seconds_each,
            pts: starts_here.then_some(FIRST_PTS + first as u64 * 1920),
            private_data: Some(control(fade(index), 0)),
            payload: payload.to_vec(),
            ..Pes::default()
        }
    });
    (Track { packets: packets.collect(), ..narration() }, first_frames)
}

#[test]
fn control_data_belongs_to_the_access_units_that_start_in_its_packet() {
    for size in [97, 700] {
        let (voice, first_frames) =
            straddling_narration(size, |index| if index < 40 { 0 } else { 255 });
        let stream = mux([pcm_track(MAIN, 384_000, |_| 0.5), voice]);
        let mix = render_with(&stream, |it| it.settings.narration_level = Decibels::MUTE).audio;
        let first_faded = mix.channel(0).iter().position(|&sample| sample != 0.5);
        assert_eq!(first_faded, Some(first_frames[40] * 1024 + 1), "packets of {size}");
    }
}

#[test]
fn with_sbr_the_pts_marks_decoder_sample_962() {
    let bytes = fixture("es/he1_mono_speech.loas");
    let (frames, reference) = (Frames::aac(&bytes, 2048), ffmpeg::decode(&bytes, "0:a:0"));
    let expected =
        Audio { channels: 1, samples: reference.channel(0)[962..].to_vec(), ..reference };
    assert!(render(&mux([Track::new(MAIN, &frames, 3)])).snr_db(&expected) > 60.0);

    // As narration, half a second into a main without SBR, with a fade from its 30th frame.
    let voice =
        Track::new(NARRATION, &frames, 1).described(Scte::description().bytes()).shifted(45_000);
    let voice = voice
        .each(|index, pes| pes.private_data = Some(control(if index < 30 { 0 } else { 9 }, 0)));
    let stream = |level| mux([pcm_track(MAIN, 384_000, move |_| level), voice.clone()]);
    let heard = render_with(&stream(0.0), |it| it.layout = Some(Layout::MONO)).audio;
    assert!(heard.span(0.6..7.5).snr_db(&expected.span(0.1..7.0)) > 60.0);
    let faded = render_with(&stream(0.5), |it| it.settings.narration_level = Decibels::MUTE).audio;
    assert_eq!(faded.channel(0).iter().position(|&it| it != 0.5), Some(24_000 + 30 * 2048 + 1));
}

#[test]
fn jitter_under_half_an_access_unit_changes_no_sample() {
    let jitter = |index: usize, pes: &mut Pes| {
        pes.pts = pes.pts.map(|pts| pts.wrapping_add_signed([0, 900, -900, 450, -13][index % 5]));
    };
    let run = render_with(&mux([main_track().each(jitter), narration().each(jitter)]), |_| ());
    assert_eq!(run.audio, render(&mux([main_track(), narration()])));
    assert_eq!(run.controls.faults(), Faults::default());
}

#[test]
fn other_rates_are_converted_in_time_and_in_tune() {
    // FFmpeg's encoder delays by 1024 samples, which these frequencies fit whole cycles into.
    for rate in [16_000, 32_000, 44_100] {
        let hertz = [11.0, 150.0].map(|cycles| cycles * f64::from(rate) / 1024.0);
        let frames = Frames::adts(&Audio::tones_at(rate, &hertz, 3.0));
        let mix = render(&mux([Track::new(MAIN, &frames, 2)]));
        assert_eq!(
            mix.frames(),
            (frames.frames.len() as f64 * frames.seconds_each * 48_000.0).round() as usize
        );
        // Half a sample out of time would leave less than 20 dB.
        assert!(
            mix.span(0.5..2.5).snr_db(&Audio::tones(&hertz, 3.0).span(0.5..2.5)) > 35.0,
            "{rate} Hz"
        );
    }
}

#[test]
fn the_output_can_have_any_rate() {
    let tones = Audio::tones(&[1000.0, 9000.0], 2.0);
    let stream = mux([Track::new(MAIN, &Frames::s302m(&tones, 1920), 1)]);
    for rate in [22_050, 44_100, 44_101, 96_000] {
        let mix = render_with(&stream, |it| it.rate = rate).audio;
        let exact = Audio::tones_at(rate, &[1000.0, 9000.0], 2.0);
        assert_eq!(mix.frames(), exact.frames());
        assert!(mix.span(0.2..1.8).snr_db(&exact.span(0.2..1.8)) > 100.0, "{rate} Hz");
    }
    let mix = render_with(&fixture("mix/loss_and_return.ts"), |it| it.rate = 32_000).audio;
    assert_db(mix.span(2.528..2.568).tone_db(0, 500.0), -9.0, 0.1, "half way up the ramp");
}

#[test]
fn the_output_starts_at_the_first_access_unit_that_decodes() {
    // The configuration comes with every tenth frame, so frames 4 to 9 cannot be decoded.
    let run = render_with(&mux([main_track().only(0.08..9.0), narration()]), |_| ());
    assert_eq!(run.first_pts, Some(Pts::from_ticks(FIRST_PTS + 10 * 1920)));
    assert_eq!(run.audio.frames(), (MAIN_FRAMES.frames.len() - 10) * 1024);
    assert_mix(&run.audio, 0.03..0.1, FADE_DB, CENTRED_DB);
}

#[test]
fn every_block_has_its_pts_and_a_splice_is_reported() {
    let jump = |index: usize, pes: &mut Pes| {
        pes.pts = pes.pts.map(|pts| pts + u64::from(index >= 10) * 9_000_000)
    };
    let mut run = Run::new(config(|it| it.buffer = std::time::Duration::from_secs(10)));
    run.feed(&mux([main_track().each(jump)]));
    run.block_samples = 2 * 800;
    for frame in (0..80_000).step_by(800) {
        let pts = |at: u64| {
            Pts::from_ticks(FIRST_PTS + at * 15 / 8 + u64::from(at >= 40_960) * 9_000_000)
        };
        let mixed = run.mix();
        assert_eq!(mixed.pts, Some(pts(frame)));
        assert_eq!(mixed.splice, (frame == 40_800).then(|| (160, pts(40_960))));
    }
}

#[test]
fn a_seek_starts_on_its_sample_with_the_fade_in_full_force() {
    let stream = mux([main_track(), narration().without(3.0..4.0)]);
    let whole = render(&stream);
    let mut run = Run::new(rxmix::Config::default());
    run.feed(&stream[..stream.len() / 8]);
    run.feeder.seek(Some(Pts::from_ticks(FIRST_PTS + 405_000)));
    (run.audio.samples, run.first_pts) = (Vec::new(), None);
    run.feed(&stream[stream.len() / 3 + 77..]);
    let run = run.finish().unwrap();
    assert_eq!(run.first_pts, Some(Pts::from_ticks(FIRST_PTS + 405_000)));
    assert_mix(&run.audio, 0.0..0.1, FADE_DB, CENTRED_DB);
    assert_eq!(
        run.audio.frame_range(48_000..run.audio.frames()),
        whole.frame_range(264_000..whole.frames())
    );
}

#[test]
fn narration_resumes_in_its_place_after_a_pause_of_any_length() {
    let main = pcm_track(MAIN, 288_000, |_| 0.0);
    let voice = pcm_narration(288_000, |n| if n % 1920 == 1000 { 0.5 } else { 0.0 });
    // Around the longest that the main waits.
    for packets in 84..93 {
        let paused = voice.clone().without(0.4..0.4 + f64::from(packets) * 0.04);
        let expected = (0..10).chain(10 + packets as usize..150).map(|n| n * 1920 + 1000);
        assert_eq!(loud_frames(&render(&mux([main.clone(), paused]))), Vec::from_iter(expected));
    }
}

#[test]
fn a_main_without_narration_waits_for_nothing() {
    let mut run = Run::new(rxmix::Config::default());
    run.feeder.pump();
    run.feed(&mux([main_track().only(0.0..0.5)]));
    run.catch_up();
    assert!(run.audio.seconds() > 0.4);
}

#[test]
fn rate_conversion_is_flat_to_97_percent_of_the_lower_nyquist_frequency() {
    for rate in [8_000, 16_000, 32_000, 44_100] {
        let hertz = 0.97 * f64::from(rate) / 2.0;
        let stream =
            mux([Track::new(MAIN, &Frames::s302m(&Audio::tones(&[hertz; 2], 1.0), 1920), 1)]);
        let mix = render_with(&stream, |it| it.rate = rate).audio;
        assert_db(mix.span(0.2..0.8).tone_db(0, hertz), 0.0, 0.1, format!("down to {rate} Hz"));
    }
}
