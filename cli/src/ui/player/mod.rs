//! The player's user interface: a screen or plain lines, which have the same keys.

mod actions;
mod keys;
mod screen;
mod terminal;
mod words;

use std::io::{self, IsTerminal};
use std::time::Duration;

use anyhow::Result;
use crossbeam_channel::TryRecvError;
use rxmix_workbench::text::printable;

use self::actions::Actions;
pub use self::keys::KEYS;
use self::keys::Key;
use self::screen::Screen;
use self::terminal::Keyboard;
use super::messages::{say, stderr_is_terminal};
use crate::player::{Remote, State};

const REFRESH: Duration = Duration::from_millis(50);

/// Runs until the user quits or the session ends. The terminal is as it was found when this returns.
pub fn run(remote: Remote, is_plain: bool, is_stdin_taken: bool) -> Result<()> {
    let Remote { orders, messages, view } = remote;
    let keyboard = Keyboard::open(is_stdin_taken)?;
    let can_draw = keyboard.is_raw()
        && io::stdout().is_terminal()
        && stderr_is_terminal()
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
    let mut screen = (can_draw && !is_plain).then(Screen::open).transpose()?;
    // A terminal in raw mode does not go back to the margin by itself.
    let margin = if keyboard.is_raw() && stderr_is_terminal() { "\r" } else { "" };
    let mut actions = Actions::new(orders, view.get().controls.settings());
    loop {
        let key = keyboard.next(REFRESH);
        if key == Some(Key::Quit) || (view.get().state == State::AtEnd && keyboard.has_ended()) {
            break;
        }
        if key == Some(Key::Suspend) {
            actions.while_paused(|| match &mut screen {
                Some(screen) => screen.while_hidden(|| keyboard.suspend()),
                None => keyboard.suspend(),
            })?;
        }
        let mut lines = Vec::new();
        let has_ended = loop {
            match messages.try_recv() {
                Ok(message) if message.is_on_screen && screen.is_some() => {}
                Ok(message) => lines.push(message.text),
                Err(error) => break error == TryRecvError::Disconnected,
            }
        };
        let view = view.get();
        match key {
            Some(Key::Help) if screen.is_some() => {}
            Some(key) => lines.extend(actions.act(key, &view).lines().map(String::from)),
            None => {}
        }
        let lines = lines.iter().map(|line| printable(line));
        match &mut screen {
            Some(screen) => screen.draw(&view, lines)?,
            None => lines.for_each(|line| say!("{line}{margin}")),
        }
        if has_ended {
            return Ok(());
        }
    }
    // This stops the session, which may still have something to say.
    drop(actions);
    drop(keyboard);
    if screen.is_none() {
        for message in messages {
            say!("{}", printable(&message.text));
        }
    }
    Ok(())
}
