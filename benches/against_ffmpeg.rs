//! Times `rxmix render` and FFmpeg in turn, and prints the tables of `docs/performance.md`.
//!
//! `RXMIX` names the command to time, and `make bench` sets it.

mod support;

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rxmix::{Config, Layout};
use support::loops::{self, CALLBACK_FRAMES, MixerAlone};
use support::work::Work;

const SECONDS: f64 = 600.0;
const PAIRS: usize = 9;
/// Ten minutes.
const CALLBACKS: usize = 112_500;

type Timed = fn(&mut MixerAlone) -> Duration;

#[derive(Clone, Copy)]
struct Cost {
    wall: f64,
    cpu: f64,
    megabytes: f64,
}

/// GNU time stands between, because a child's peak memory would otherwise include this process's.
fn measure(program: &str, arguments: &str, input: &Path) -> Cost {
    let input = input.to_str().expect("a path in UTF-8");
    let mut command = Command::new("time");
    command.args(["-f", "%U %S %M", program]).stdin(Stdio::null()).stdout(Stdio::null());
    command.args(arguments.split_whitespace().map(|word| if word == "IN" { input } else { word }));
    let start = Instant::now();
    let output = command.output().expect("GNU time");
    let (wall, stderr) = (start.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success() && !stderr.contains("Damage"), "{command:?}: {stderr}");
    let last_line = stderr.lines().last().unwrap_or_default();
    let figures =
        Vec::from_iter(last_line.split(' ').map(|it| it.parse::<f64>().expect("a figure")));
    Cost { wall, cpu: figures[0] + figures[1], megabytes: figures[2] * 1024.0 / 1e6 }
}

fn ours(input: &Path, options: &str) -> Cost {
    let program = std::env::var("RXMIX").expect("RXMIX names the command; run `make bench`");
    measure(&program, &format!("render IN -o - --format f32 {options}"), input)
}

fn peer(input: &Path, options: &str) -> Cost {
    let mix = "-filter_complex [0:a:0][0:a:1]amix=normalize=0";
    measure("ffmpeg", &format!("-v error -i IN {mix} {options} -c:a pcm_f32le -f wav -"), input)
}

fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[(values.len() as f64 * share) as usize]
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// The median of `ratios`, with their lowest and highest, and the target.
fn verdict(ratios: &[f64], target: f64) -> String {
    let (middle, lowest) = (median(ratios.to_vec()), quantile(ratios.to_vec(), 0.0));
    let highest = ratios.iter().copied().fold(lowest, f64::max);
    let missed = if middle <= target { "" } else { ", missed" };
    format!("{middle:.2}, {lowest:.2} to {highest:.2} ({target:.1}{missed})")
}

fn write(work: &Work, seconds: f64, path: &Path) {
    work.write(seconds, &mut BufWriter::new(File::create(path).expect("a temporary file")));
}

fn rendering(path: &Path) {
    println!("| Work | Wall (target) | CPU (target) | Decoding alone, CPU | rxmix | FFmpeg |");
    println!("|---|---|---|---|---|---|");
    let stereo = ["--layout stereo", "-ac 2"];
    for (work, options, targets) in [
        (Work::aac_lc(), ["", ""], [0.5, 0.8]),
        (Work::he_aac(), ["", ""], [0.6, 1.0]),
        (Work::surround(), stereo, [0.7, 1.1]),
        (Work::with_video(), ["", ""], [0.5, 0.8]),
    ] {
        write(&work, SECONDS, path);
        let bytes = std::fs::read(path).expect("the input");
        let round = |_| {
            let decoding: Duration = loops::split(&bytes).decoding.iter().sum();
            ([ours(path, options[0]), peer(path, options[1])], decoding.as_secs_f64())
        };
        let rounds = Vec::from_iter((0..PAIRS).map(round));
        let wall = Vec::from_iter(rounds.iter().map(|([ours, peer], _)| ours.wall / peer.wall));
        let cpu = Vec::from_iter(rounds.iter().map(|([ours, peer], _)| ours.cpu / peer.cpu));
        let floor = median(rounds.iter().map(|([_, peer], decoding)| decoding / peer.cpu));
        let [ours, peer] = [0, 1].map(|side| {
            let of = |figure: fn(Cost) -> f64| median(rounds.iter().map(|it| figure(it.0[side])));
            format!("{:.2} s, {:.0} MB", of(|it| it.wall), of(|it| it.megabytes))
        });
        let (wall, cpu) = (verdict(&wall, targets[0]), verdict(&cpu, targets[1]));
        println!("| {} | {wall} | {cpu} | {floor:.2} | {ours} | {peer} |", work.name);
    }
}

fn length(path: &Path) {
    println!("\n| Length | Wall time a minute | Peak memory (32 MB) |\n|---|---|---|");
    let work = Work::aac_lc();
    for minutes in [6.0, 60.0] {
        write(&work, minutes * 60.0, path);
        let runs = [(); 3].map(|()| ours(path, ""));
        let wall = median(runs.map(|it| it.wall)) / minutes * 1000.0;
        println!(
            "| {minutes} minutes | {wall:.0} ms | {:.1} MB |",
            median(runs.map(|it| it.megabytes))
        );
    }
}

fn mixer() {
    println!(
        "\n| 5.1 + mono, 256 frames | Times real time (3,000) | 99.9th percentile, of the period (1%) |"
    );
    println!("|---|---|---|");
    let period = CALLBACK_FRAMES as f64 / 48_000.0;
    let rows: [(_, _, Timed); 3] = [
        ("Gains moving, limiter armed", 0.5, MixerAlone::callback),
        ("The same, limiting all the time", 2.0, MixerAlone::callback),
        ("A plain copy of the samples", 0.5, MixerAlone::plain_copy),
    ];
    for (name, peak, call) in rows {
        let mut mixer = MixerAlone::new(peak);
        let times = Vec::from_iter((0..CALLBACKS).map(|_| call(&mut mixer).as_secs_f64()));
        let speed = period * CALLBACKS as f64 / times.iter().sum::<f64>();
        println!("| {name} | {speed:.0} | {:.2}% |", quantile(times, 0.999) / period * 100.0);
    }
}

fn zapping() {
    println!("\n| From a random access point to the first sample (5 ms) | First time | Median |");
    println!("|---|---|---|");
    for work in [Work::aac_lc(), Work::he_aac(), Work::surround(), Work::with_video()] {
        let stream = work.bytes(8.0);
        let config = Config::live(Layout::STEREO, Duration::from_millis(500));
        let (mut feeder, mut mixer, _) = rxmix::open(config).expect("a valid configuration");
        let millis = [(); 101]
            .map(|()| loops::first_sample(&stream, &mut feeder, &mut mixer).as_secs_f64() * 1e3);
        println!("| {} | {:.2} ms | {:.2} ms |", work.name, millis[0], median(millis));
    }
}

fn main() {
    let input = tempfile::Builder::new().suffix(".ts").tempfile().expect("a temporary file");
    println!("Ratios are rxmix to FFmpeg, as the median and range of {PAIRS} pairs of runs.\n");
    rendering(input.path());
    length(input.path());
    mixer();
    zapping();
}
