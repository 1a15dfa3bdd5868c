//! FFmpeg as an encoder and as an oracle, and what is needed to feed it. The decoder's unit tests
//! use this file too.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

/// A file of the folder `shared` beside the checkout. Without that the test says it was skipped.
pub fn shared(name: &str) -> Option<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared");
    if !folder.is_dir() {
        let in_ci = std::env::var("CI").is_ok_and(|value| value == "true");
        assert!(!in_ci, "CI may skip no test: put the folder `shared` beside the checkout");
        // Written directly, because the harness hides what a passing test prints.
        writeln!(std::io::stderr(), "skipped a test of AC-3: it needs ../shared/{name}").ok();
        return None;
    }
    Some(std::fs::read(folder.join(name)).unwrap_or_else(|error| panic!("{name}: {error}")))
}

pub fn ffmpeg(arguments: &str, input: &[u8]) -> Vec<u8> {
    let mut command = Command::new("ffmpeg");
    command.args(["-v", "error"]).args(arguments.split_whitespace());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().expect("no ffmpeg: run `make setup`");
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// Interleaved samples, with decoder options such as `-drc_scale 0`.
pub fn reference(stream: &[u8], options: &str) -> Vec<f32> {
    let bytes = ffmpeg(&format!("{options} -f eac3 -i - -f f32le -"), stream);
    bytes.as_chunks().0.iter().map(|&it| f32::from_le_bytes(it)).collect()
}

/// How far in dB `reference` stands above its difference from `samples`.
pub fn snr_db(samples: &[f32], reference: &[f32]) -> f64 {
    assert_eq!(samples.len(), reference.len());
    let (mut signal, mut noise) = (0.0, 0.0);
    for (&ours, &theirs) in samples.iter().zip(reference) {
        signal += f64::from(theirs).powi(2);
        noise += f64::from(ours - theirs).powi(2);
    }
    if noise == 0.0 { f64::INFINITY } else { 10.0 * (signal / noise).log10() }
}

pub fn interleave(planes: &[Vec<f32>], samples: &mut Vec<f32>) {
    for index in 0..planes[0].len() {
        samples.extend(planes.iter().map(|plane| plane[index]));
    }
}

/// Makes the last word of a sync frame its CRC.
pub fn mend_crc(frame: &mut [u8]) {
    const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_UMTS);
    let (covered, word) = frame[2..].split_last_chunk_mut().unwrap();
    *word = CRC.checksum(covered).to_be_bytes();
}

/// A seeded xorshift generator.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 16) as usize % limit
    }
}
