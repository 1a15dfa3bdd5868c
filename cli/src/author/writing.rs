//! The second pass: codes the audio and writes the stream.

use std::io::Write;

use anyhow::{Context, Result};
use rxmix::mux::{Author, Remux, Signalling};

use super::cues::Script;
use super::programme::Programme;
use super::service::{BLOCK, Service};
use crate::offline::Step;
use crate::output::Destination;
use crate::render::progress_bar;

/// Nothing is kept unless all of it is written.
pub fn write(
    programme: &Programme,
    narration: &Service,
    script: Script,
    signalling: &Signalling,
    destination: &Destination,
) -> Result<()> {
    let (track, total) = (narration.track, programme.frames_with(narration));
    let control = move |frames| script.control(frames);
    let (mut voice, mut packets) = (narration.reader()?, Vec::new());
    let (mut output, progress) = (destination.create()?, progress_bar(Some(total)));
    let mut send = |packets: &mut Vec<u8>, frames: usize| {
        progress.inc(frames as u64);
        let written = output.file.write_all(packets.drain(..).as_slice());
        written.with_context(|| format!("cannot write {}", destination.name))
    };
    match programme {
        Programme::Recording(main) => {
            let mut author = Author::new(main.track, track, signalling, control)?;
            let mut main = main.reader()?;
            for done in (0..total).step_by(BLOCK) {
                let frames = (total - done).min(BLOCK as u64) as usize;
                author.write(main.read(frames)?, voice.read(frames)?, &mut packets)?;
                send(&mut packets, frames)?;
            }
            author.finish(&mut packets);
        }
        // The engine plays the main service again, and so gives each frame of narration its time.
        Programme::Stream(multiplex) => {
            let mut renderer = multiplex.renderer()?;
            let controls = renderer.controls().clone();
            let mut remux = Remux::add_narration(controls, track, signalling, control)?;
            while let Some(step) = renderer.step()? {
                let frames = match step {
                    Step::Fed(bytes) => remux.feed(bytes, &mut packets).map(|()| 0)?,
                    Step::Audio(block) => {
                        let samples = voice.read(block.mixed.frames)?;
                        remux.write(samples, track.layout, &block.mixed, &mut packets)?;
                        block.mixed.frames
                    }
                };
                send(&mut packets, frames)?;
            }
            remux.finish(&mut packets)?;
        }
    }
    send(&mut packets, 0)?;
    output.keep().with_context(|| format!("cannot finish {}", destination.name))
}
