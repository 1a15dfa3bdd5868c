//! Where keys come from: the terminal, even while the stream is on standard input, or else a pipe.

use std::io::{self, BufReader, IsTerminal, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use ratatui::crossterm::{event, terminal};

use super::keys::Key;
use crate::ui::messages::stderr_is_terminal;

const QUEUED_KEYS: usize = 64;

/// Dropping it, in a panic too, takes the terminal out of raw mode.
pub struct Keyboard {
    keys: Receiver<Key>,
    /// Kept, so that waiting for a key still takes time when no more can come.
    _sender: Sender<Key>,
    is_raw: bool,
    must_quit: Arc<AtomicBool>,
    must_suspend: Arc<AtomicBool>,
    /// The thread that reads the keys.
    reader: Option<JoinHandle<()>>,
}

impl Keyboard {
    pub fn open(is_stdin_taken: bool) -> io::Result<Self> {
        let is_watched = stderr_is_terminal() || io::stdout().is_terminal();
        let is_at_hand = if is_stdin_taken { is_watched } else { io::stdin().is_terminal() };
        let is_raw = is_at_hand && terminal::enable_raw_mode().is_ok();
        let (sender, keys) = crossbeam_channel::bounded(QUEUED_KEYS);
        let mut keyboard = Self {
            keys,
            _sender: sender.clone(),
            is_raw,
            must_quit: Arc::default(),
            must_suspend: Arc::default(),
            reader: None,
        };
        let thread = thread::Builder::new().name("keys".into());
        if is_raw {
            // These would otherwise end the process with the terminal still raw.
            #[cfg(unix)]
            for signal in [signal_hook::consts::SIGHUP, signal_hook::consts::SIGQUIT] {
                signal_hook::flag::register(signal, Arc::clone(&keyboard.must_quit))?;
            }
            #[cfg(unix)]
            signal_hook::flag::register(
                signal_hook::consts::SIGTSTP,
                Arc::clone(&keyboard.must_suspend),
            )?;
            let events = std::iter::from_fn(|| event::read().ok());
            let keys = events.filter_map(|event| Key::from_event(event.as_key_event()?));
            keyboard.reader = Some(thread.spawn(move || forward(keys, &sender))?);
        } else if !is_stdin_taken {
            let bytes = BufReader::new(io::stdin()).bytes().map_while(Result::ok);
            let keys = bytes.filter_map(|byte| Key::from_char(byte.into()));
            keyboard.reader = Some(thread.spawn(move || forward(keys, &sender))?);
        }
        Ok(keyboard)
    }

    pub fn is_raw(&self) -> bool {
        self.is_raw
    }

    pub fn next(&self, wait: Duration) -> Option<Key> {
        if self.must_quit.load(Ordering::Relaxed) {
            Some(Key::Quit)
        } else if self.must_suspend.load(Ordering::Relaxed) {
            Some(Key::Suspend)
        } else {
            self.keys.recv_timeout(wait).ok()
        }
    }

    /// Whether no more keys can come.
    pub fn has_ended(&self) -> bool {
        self.reader.as_ref().is_none_or(JoinHandle::is_finished) && self.keys.is_empty()
    }

    /// Gives the terminal back and stops the process, until the shell continues it.
    pub fn suspend(&self) -> io::Result<()> {
        terminal::disable_raw_mode()?;
        #[cfg(unix)]
        {
            use rustix::process::{Signal, getpgrp, kill_current_process_group};
            // As the terminal would have done: the shell waits for the whole pipeline to stop.
            let is_by_key = !self.must_suspend.load(Ordering::Relaxed);
            if is_by_key && rustix::termios::tcgetpgrp(io::stderr()) == Ok(getpgrp()) {
                kill_current_process_group(Signal::TSTP)?;
            }
            signal_hook::low_level::raise(signal_hook::consts::SIGSTOP)?;
        }
        self.must_suspend.store(false, Ordering::Relaxed);
        terminal::enable_raw_mode()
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
