//! The player's two faces, a screen and plain lines, which have the same keys.

mod actions;
mod keys;
mod news;
mod screen;
mod terminal;
mod words;

use std::io::{self, IsTerminal};
use std::time::Duration;

use anyhow::Result;
use crossbeam_channel::Sender;
use rxmix_workbench::text::printable;

use self::actions::Actions;
pub use self::keys::KEYS;
use self::keys::Key;
use self::news::News;
use self::screen::Screen;
use self::terminal::Keyboard;
use super::messages::say;
use crate::player::view::{Order, SharedView};

const REFRESH: Duration = Duration::from_millis(50);

/// Runs until the user quits or `is_over`. The terminal is as it was found when this returns.
pub fn run(
    view: &SharedView,
    orders: Sender<Order>,
    is_plain: bool,
    is_stdin_taken: bool,
    is_over: impl Fn() -> bool,
) -> Result<()> {
    let keyboard = Keyboard::open(is_stdin_taken)?;
    let can_draw = keyboard.is_raw()
        && io::stdout().is_terminal()
        && io::stderr().is_terminal()
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
    let mut screen = (can_draw && !is_plain).then(Screen::open).transpose()?;
    // A terminal in raw mode does not go back to the margin by itself.
    let margin = if keyboard.is_raw() && io::stderr().is_terminal() { "\r" } else { "" };
    let (mut actions, mut news) = (Actions::new(orders), News::default());
    loop {
        let is_last = is_over();
        let key = keyboard.next(if is_last { Duration::ZERO } else { REFRESH });
        let view = view.get();
        let mut lines = news.since_last(&view, screen.is_none());
        match key {
            Some(Key::Quit) => return Ok(()),
            Some(Key::Help) if screen.is_some() => {}
            Some(key) => lines.extend(actions.act(key, &view).lines().map(String::from)),
            None => {}
        }
        let lines = lines.iter().map(|line| printable(line));
        match &mut screen {
            Some(screen) => screen.draw(&view, lines)?,
            None => lines.for_each(|line| say!("{line}{margin}")),
        }
        if is_last {
            return Ok(());
        }
    }
}
