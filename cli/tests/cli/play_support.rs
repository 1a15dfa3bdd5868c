//! Sound devices for machines that have none.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use rxmix_testkit::audio::Audio;
use rxmix_testkit::descriptors::{Scte, control};
use rxmix_testkit::es::Frames;
use rxmix_testkit::ts::{MAIN, NARRATION, Track, mux};

use crate::support::{Folder, Outcome};

/// A main of 500 and 800 Hz, faded by 6 dB under narration of 1100 Hz.
pub fn described_tones(seconds: f64) -> Vec<u8> {
    mux(described_tracks(seconds))
}

pub fn described_tracks(seconds: f64) -> [Track; 2] {
    let frames = |hertz| Frames::adts(&Audio::tones(hertz, seconds));
    let main = Track::new(MAIN, &frames(&[500.0, 800.0][..]), 4);
    let narration = Track::new(NARRATION, &frames(&[1100.0]), 4);
    [
        main.described(Scte::main().bytes()),
        narration.described(Scte::description().bytes()).controlled(control(20, 0)),
    ]
}

/// A process that is ended when this is dropped.
pub struct Running(Option<Child>);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let child = command.spawn().unwrap_or_else(|_| panic!("{command:?}: run `make setup`"));
        Self(Some(child))
    }

    pub fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    /// Sends it a signal, such as `STOP`.
    pub fn signal(&mut self, name: &str) {
        let line = format!("kill -{name} {}", self.child().id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    /// Presses keys. Standard input must have been piped.
    pub fn press(&mut self, keys: &str) {
        self.child().stdin.as_mut().unwrap().write_all(keys.as_bytes()).unwrap();
    }

    pub fn finish(mut self) -> Outcome {
        wait_until("the player ends", || self.child().try_wait().unwrap().is_some());
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let Some(mut child) = self.0.take() else { return };
        child.kill().ok();
        if let Ok(output) = child.wait_with_output() {
            // The harness shows this only if the test fails.
            println!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr));
        }
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let began = Instant::now();
    while !is_so() {
        assert!(began.elapsed() < Duration::from_secs(90), "gave up waiting until {what}");
        sleep(Duration::from_millis(20));
    }
}

impl Folder {
    /// Keeps `command` from every sound device but those that were set up in this folder.
    fn confine<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("HOME", self.path("")).env("XDG_RUNTIME_DIR", self.path(""));
        command.env("PULSE_SERVER", format!("unix:{}", self.path("pulse.socket").display()));
        command.env("ALSA_CONFIG_PATH", self.path("alsa.conf")).current_dir(self.path(""))
    }

    pub fn player(&self, arguments: &str) -> Command {
        let mut command = self.command(arguments);
        self.confine(&mut command);
        command
    }

    /// A shell that has the command on its path.
    pub fn shell(&self, line: &str) -> Command {
        let folder = std::path::Path::new(env!("CARGO_BIN_EXE_rxmix")).parent().unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["-o", "pipefail", "-c", line]).env("PATH", path);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        self.confine(&mut command);
        command
    }

    #[track_caller]
    pub fn sh(&self, line: &str) -> Outcome {
        Outcome::from(self.shell(line).output().unwrap()).exits(0)
    }

    pub fn play(&self, arguments: &str) -> Outcome {
        Running::start(&mut self.player(arguments)).finish()
    }

    /// Gives it an ALSA device without a clock, which writes floats to `out.f32`.
    pub fn with_alsa_file(self) -> Self {
        let device =
            r#"pcm.!default { type file slave.pcm { type null } file "out.f32" format "raw" }"#;
        self.write("alsa.conf", device);
        self
    }

    /// What either kind of device has played so far.
    pub fn heard(&self, channels: usize, rate: u32) -> Audio {
        let bytes = std::fs::read(self.path("out.f32")).unwrap_or_default();
        Audio::from_f32_bytes(channels, rate, &bytes[..bytes.len() - bytes.len() % (4 * channels)])
    }

    /// The last `seconds` of stereo at 48 kHz. Its cost does not grow as the device plays on.
    pub fn lately(&self, seconds: f64) -> Audio {
        let mut bytes = Vec::new();
        if let Ok(mut file) = File::open(self.path("out.f32")) {
            let frames = file.metadata().unwrap().len() / 8;
            let first = frames.saturating_sub((seconds * 48_000.0) as u64);
            file.seek(SeekFrom::Start(first * 8)).unwrap();
            file.take((frames - first) * 8).read_to_end(&mut bytes).unwrap();
        }
        Audio::from_f32_bytes(2, 48_000, &bytes)
    }

    /// A private PulseAudio server with a stereo sink, and its recorder, which writes `out.f32`.
    pub fn start_pulse(&self) -> [Running; 2] {
        let socket = self.path("pulse.socket");
        let protocol =
            format!("module-native-protocol-unix socket={} auth-anonymous=1", socket.display());
        let sink =
            "module-null-sink sink_name=n rate=48000 format=float32le channels=2 norewinds=1";
        let options = "-n --daemonize=no --exit-idle-time=-1 --use-pid-file=no --disable-shm=yes";
        let mut server = Command::new("pulseaudio");
        server.args(options.split(' ')).args(["-L", sink, "-L", &protocol]).stderr(Stdio::null());
        let server = Running::start(self.confine(&mut server));
        wait_until("the server listens", || socket.exists());
        let options = "-d n.monitor --format=float32le --rate=48000 --channels=2 --latency-msec=20";
        let mut recorder = Command::new("parec");
        recorder.args(options.split(' ')).stderr(Stdio::null());
        recorder.stdout(File::create(self.path("out.f32")).unwrap());
        let recorder = Running::start(self.confine(&mut recorder));
        wait_until("the recorder runs", || self.heard(2, 48_000).frames() > 0);
        [server, recorder]
    }

    /// What the PulseAudio sink has played, once the recorder has caught up.
    pub fn recording(&self) -> Audio {
        let frames = self.heard(2, 48_000).frames();
        wait_until("the recorder catches up", || self.heard(2, 48_000).frames() > frames + 9600);
        self.heard(2, 48_000)
    }
}
