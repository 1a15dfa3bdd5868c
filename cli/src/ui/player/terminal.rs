//! Where keys come from: the terminal, even while the stream is on standard input, or else a pipe.

use std::io::{self, BufReader, IsTerminal, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use ratatui::crossterm::{event, terminal};

use super::keys::Key;

const QUEUED_KEYS: usize = 64;

/// Dropping it, in a panic too, takes the terminal out of raw mode.
pub struct Keyboard {
    keys: Receiver<Key>,
    /// Kept, so that waiting for a key still takes time when no more can come.
    _sender: Sender<Key>,
    is_raw: bool,
    must_quit: Arc<AtomicBool>,
}

impl Keyboard {
    pub fn open(is_stdin_taken: bool) -> io::Result<Self> {
        let is_watched = io::stderr().is_terminal() || io::stdout().is_terminal();
        let is_at_hand = if is_stdin_taken { is_watched } else { io::stdin().is_terminal() };
        let is_raw = is_at_hand && terminal::enable_raw_mode().is_ok();
        let (sender, keys) = crossbeam_channel::bounded(QUEUED_KEYS);
        let keyboard = Self { keys, _sender: sender.clone(), is_raw, must_quit: Arc::default() };
        let thread = thread::Builder::new().name("keys".into());
        if is_raw {
            // These would otherwise end the process with the terminal still raw.
            #[cfg(unix)]
            for signal in [signal_hook::consts::SIGHUP, signal_hook::consts::SIGQUIT] {
                signal_hook::flag::register(signal, Arc::clone(&keyboard.must_quit))?;
            }
            let events = std::iter::from_fn(|| event::read().ok());
            let keys = events.filter_map(|event| Key::from_event(event.as_key_event()?));
            thread.spawn(move || forward(keys, &sender))?;
        } else if !is_stdin_taken {
            let bytes = BufReader::new(io::stdin()).bytes().map_while(Result::ok);
            let keys = bytes.filter_map(|byte| Key::from_char(byte.into()));
            thread.spawn(move || forward(keys, &sender))?;
        }
        Ok(keyboard)
    }

    pub fn is_raw(&self) -> bool {
        self.is_raw
    }

    pub fn next(&self, wait: Duration) -> Option<Key> {
        match self.must_quit.load(Ordering::Relaxed) {
            true => Some(Key::Quit),
            false => self.keys.recv_timeout(wait).ok(),
        }
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        if self.is_raw {
            terminal::disable_raw_mode().ok();
        }
    }
}

fn forward(mut keys: impl Iterator<Item = Key>, sender: &Sender<Key>) {
    keys.try_for_each(|key| sender.send(key)).ok();
}
