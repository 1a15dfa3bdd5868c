//! What each key does, and the line that answers it.

use crossbeam_channel::Sender;
use rxmix::{AudioStream, Controls, Decibels, Service, ServiceChoice, Settings};

use super::keys::{KEYS, Key};
use super::words;
use crate::player::Kind;
use crate::player::view::{Order, View};

/// In decibels. A step down from the lowest is mute.
const LOWEST_LEVEL: f32 = -30.0;
const HIGHEST_LEVEL: f32 = 48.0;

pub struct Actions {
    orders: Sender<Order>,
    is_paused: bool,
}

impl Actions {
    pub fn new(orders: Sender<Order>) -> Self {
        Self { orders, is_paused: false }
    }

    pub fn act(&mut self, key: Key, view: &View) -> String {
        let mut settings = view.controls.settings();
        let answer = match key {
            Key::Level(step) => {
                settings.narration_level = stepped(settings.narration_level, step);
                format!("Narration {}.", words::level(settings.narration_level))
            }
            Key::Description => {
                settings.description ^= true;
                format!("Description {}.", if settings.description { "on" } else { "off" })
            }
            Key::Service => next_service(&view.controls, &mut settings),
            Key::Language => next_language(&view.controls, &mut settings),
            Key::Pause => {
                self.is_paused ^= true;
                self.orders.send(Order::Pause(self.is_paused)).ok();
                if self.is_paused { "Paused." } else { "Resumed." }.into()
            }
            Key::Seek(_) if view.kind != Kind::File => "Only a file can seek.".into(),
            Key::Seek(seconds) => {
                self.orders.send(Order::Seek(seconds)).ok();
                let to = view.position.as_secs().saturating_add_signed(seconds.into());
                format!("{} to {}.", if seconds < 0 { "Back" } else { "Forward" }, words::time(to))
            }
            Key::Status => words::summary(view),
            Key::Help => KEYS.into(),
            Key::Interrupt => {
                signal_hook::low_level::raise(signal_hook::consts::SIGINT).ok();
                String::new()
            }
            Key::Quit => String::new(),
        };
        view.controls.update(|it| *it = settings).map_or_else(|it| it.to_string(), |()| answer)
    }
}

fn stepped(Decibels(level): Decibels, step: f32) -> Decibels {
    match level + step {
        next if next >= LOWEST_LEVEL => Decibels(next.min(HIGHEST_LEVEL)),
        _ if step > 0.0 => Decibels(LOWEST_LEVEL),
        _ => Decibels::MUTE,
    }
}

/// The streams of the programme that could be played, and the main and associated ones that are.
fn streams(controls: &Controls) -> Option<(Vec<AudioStream>, AudioStream, Option<AudioStream>)> {
    let selection = controls.selection()?;
    let program = controls.programs().into_iter().find(|it| it.number == selection.program)?;
    let main = program.stream(selection.main)?.clone();
    let associated = selection.associated.and_then(|pid| program.stream(pid).cloned());
    let playable = program.streams.into_iter().filter(|it| it.codec.is_decoded());
    Some((playable.collect(), main, associated))
}

/// The first different option after `current`, going round.
fn after<T: PartialEq + Copy>(options: impl Iterator<Item = T>, current: Option<T>) -> Option<T> {
    let mut distinct = Vec::new();
    options.for_each(|it| distinct.extend((!distinct.contains(&it)).then_some(it)));
    let next = distinct.iter().position(|&it| Some(it) == current).map_or(0, |at| at + 1);
    distinct.get(next).or(distinct.first()).copied().filter(|&it| Some(it) != current)
}

fn next_service(controls: &Controls, settings: &mut Settings) -> String {
    let Some((streams, main, associated)) = streams(controls) else { return NOT_YET.into() };
    let as_choice = |stream: &AudioStream| match stream.service {
        Service::CompleteMain | Service::MusicAndEffects | Service::Auxiliary => {
            ServiceChoice::None
        }
        service => ServiceChoice::Only(service),
    };
    let choice = &mut settings.choice;
    let current = match choice.service {
        ServiceChoice::Auto => as_choice(associated.as_ref().unwrap_or(&main)),
        chosen => chosen,
    };
    let Some(next) = after(streams.iter().map(as_choice), Some(current)) else {
        return "There is no other service.".into();
    };
    (choice.service, choice.associated_pid) = (next, None);
    match next {
        ServiceChoice::Only(service) => format!("Service: {service}."),
        _ => "Service: the programme alone.".into(),
    }
}

fn next_language(controls: &Controls, settings: &mut Settings) -> String {
    let Some((streams, main, _)) = streams(controls) else { return NOT_YET.into() };
    let choice = &mut settings.choice;
    let languages = streams.iter().filter_map(|stream| stream.language);
    let Some(next) = after(languages, choice.language.or(main.language)) else {
        return "There is no other language.".into();
    };
    (choice.language, choice.main_pid, choice.associated_pid) = (Some(next), None, None);
    format!("Language: {next}.")
}

const NOT_YET: &str = "Nothing is playing yet.";
