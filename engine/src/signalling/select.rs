//! Which streams to play (SCTE 193-2 sections 6.9 and 7.2, SCTE 243-1 section 7).

use super::language::Language;
use super::program::{Activity, AudioStream, Preselection, Program, Service};
use crate::codec::Codec;
use crate::transport::Pid;

/// What the listener would like to hear. A number or PID must be met; the rest are preferences.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The programme, instead of the first with playable audio.
    pub program: Option<u16>,
    /// The stream to play as the main service, whatever it is labelled.
    pub main_pid: Option<Pid>,
    /// The stream to mix in, whatever it is labelled. The main plays alone until it appears.
    pub associated_pid: Option<Pid>,
    /// The preferred language.
    pub language: Option<Language>,
    /// The associated service.
    pub service: ServiceChoice,
    /// The preselection, by its id.
    pub preselection: Option<u8>,
    /// Prefer a preselection whose dialogue can be raised.
    pub dialogue_enhancement: bool,
    /// Prefer a preselection that speaks emergency information, while there is one.
    pub emergency: bool,
}

/// Which associated service to add.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ServiceChoice {
    /// The main's receiver-mix service: dialogue for music and effects, else description first.
    #[default]
    Auto,
    /// None.
    None,
    /// This one: mixed in the receiver if it can be, else its complete mix, played alone.
    Only(Service),
}

/// The streams that are played.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// The programme's number.
    pub program: u16,
    /// The main service, or a complete mix.
    pub main: Pid,
    /// The service that is mixed in.
    pub associated: Option<Pid>,
    /// The preselection that these streams belong to.
    pub preselection: Option<u8>,
}

pub(crate) struct Selector<'a> {
    pub choice: &'a Choice,
    /// Whether codings that this build does not decode are handed to the caller.
    pub external_decoding: bool,
    /// The programme now playing, which is kept for as long as it can be.
    pub playing: Option<u16>,
    /// Whether a narration may be played alone, for want of anything else.
    pub last_resort: bool,
}

impl Selector<'_> {
    /// The main may be one that is still [`Activity::Awaited`].
    pub fn select(&self, programs: &[Program]) -> Option<Selection> {
        let mut programs: Vec<_> =
            programs.iter().filter(|it| is_wanted(it, self.choice)).collect();
        let lacks_associated = |program: &Program| {
            self.choice.associated_pid.and_then(|it| program.stream(it)).is_none()
        };
        programs.sort_by_key(|it| (lacks_associated(it), Some(it.number) != self.playing));
        let alone = |program: &&Program| {
            let stream =
                self.usable(program).find(|stream| stream.service != Service::Auxiliary)?;
            let is_free = self.choice.main_pid.is_none() && self.choice.preselection.is_none();
            let mut mains = program.streams.iter().filter(|stream| stream.is_main());
            let has_no_main = mains.all(|main| main.activity == Activity::Silent);
            (self.last_resort && is_free && has_no_main).then(|| selection(program, stream, None))
        };
        let complete = programs.iter().find_map(|program| self.select_in(program));
        complete.or_else(|| programs.iter().find_map(alone))
    }

    fn can_play(&self, codec: Codec) -> bool {
        let is_framed = matches!(
            codec,
            Codec::Aac
                | Codec::AacLc
                | Codec::HeAac
                | Codec::HeAacV2
                | Codec::XheAac
                | Codec::Mp1
                | Codec::Mp2
                | Codec::Mp3
                | Codec::Ac3
                | Codec::Eac3
                | Codec::Ac4
                | Codec::MpegH
        );
        codec.is_decoded() || (self.external_decoding && is_framed)
    }

    fn usable<'p>(&self, program: &'p Program) -> impl Iterator<Item = &'p AudioStream> {
        program.streams.iter().filter(|stream| {
            self.can_play(stream.codec)
                && matches!(stream.activity, Activity::Active | Activity::Awaited)
        })
    }

    fn select_in(&self, program: &Program) -> Option<Selection> {
        let choice = self.choice;
        let (main, associated) = match (choice.main_pid, choice.preselection) {
            (_, Some(_)) => {
                (self.usable_main_of(program, self.preselection(program, None)?)?, None)
            }
            (Some(pid), _) => {
                let main = self.usable(program).find(|stream| stream.pid == pid)?;
                (main, self.partner(program, main))
            }
            (None, None) => self.pair(program)?,
        };
        let mut selection = selection(program, main, associated);
        if let Some(preselection) = self.preselection(program, Some(main.pid)) {
            selection.preselection = Some(preselection.id);
            selection.associated = selection.associated.or(preselection.pids.get(1).copied());
        }
        if let Some(pid) = choice.associated_pid.filter(|&pid| pid != main.pid) {
            if program.stream(pid).is_some_and(|named| !self.can_play(named.codec)) {
                return None;
            }
            selection.associated = Some(pid);
        }
        Some(selection)
    }

    fn usable_main_of<'p>(
        &self,
        program: &'p Program,
        it: &Preselection,
    ) -> Option<&'p AudioStream> {
        self.usable(program).find(|stream| stream.pid == it.pids[0])
    }

    /// The best main, or complete mix, with its partner.
    fn pair<'p>(&self, program: &'p Program) -> Option<(&'p AudioStream, Option<&'p AudioStream>)> {
        let choice = self.choice;
        let named = choice.associated_pid.and_then(|pid| program.stream(pid));
        let candidates = self.usable(program).filter(|stream| {
            let stands_alone = !stream.receiver_mix && stream.service != Service::Auxiliary;
            (stream.is_main() || stands_alone) && Some(stream.pid) != choice.associated_pid
        });
        let pairs = candidates.map(|main| (main, self.partner(program, main)));
        pairs.min_by_key(|&(main, partner)| {
            let offered = || program.preselections.iter().filter(|it| it.pids[0] == main.pid);
            // Music and effects speak the language of their dialogue.
            let voice = partner.filter(|it| it.service == Service::Dialogue).unwrap_or(main);
            let speaks = |language| {
                voice.language == Some(language)
                    || offered().any(|it| it.language == Some(language))
            };
            let asked_for = choice.service == ServiceChoice::Only(main.service);
            let has_service = asked_for || partner.is_some();
            // A complete mix labelled only as description is in whatever language the main is.
            let is_unnamed = asked_for && main.language.is_none_or(Language::means_description);
            (
                !(main.is_main() || asked_for),
                named.is_some_and(|named| !goes_with(program, main, named)),
                choice.language.is_some_and(|language| !speaks(language) && !is_unnamed),
                matches!(choice.service, ServiceChoice::Only(_)) && !has_service,
                !main.is_main(),
            )
        })
    }

    /// The receiver-mix service to add to `main`. It may be silent now: description comes and goes.
    fn partner<'p>(&self, program: &'p Program, main: &AudioStream) -> Option<&'p AudioStream> {
        let first_choice = match main.service {
            Service::MusicAndEffects => Service::Dialogue,
            Service::CompleteMain => Service::VisuallyImpaired,
            _ => return None,
        };
        let is_wanted = |service| match self.choice.service {
            ServiceChoice::Auto if service == Service::Dialogue => service == first_choice,
            ServiceChoice::Auto => service != Service::Auxiliary,
            ServiceChoice::None => false,
            ServiceChoice::Only(wanted) => service == wanted,
        };
        let candidates = program.streams.iter().filter(|stream| {
            stream.receiver_mix
                && !stream.is_main()
                && is_wanted(stream.service)
                && self.can_play(stream.codec)
                && goes_with(program, main, stream)
        });
        // One labelled only as description is in the language of its main.
        let speaks = |stream: &AudioStream, language| {
            let is_unnamed = stream.language.is_some_and(Language::means_description);
            Some(language) == if is_unnamed { main.language } else { stream.language }
        };
        candidates.min_by_key(|stream| {
            (
                stream.service != first_choice,
                stream.service != Service::VisuallyImpaired,
                self.choice.language.is_some_and(|language| !speaks(stream, language)),
                main.language.is_some_and(|language| !speaks(stream, language)),
                stream.activity != Activity::Active,
                stream.pid,
            )
        })
    }

    fn preselection<'p>(&self, program: &'p Program, on: Option<Pid>) -> Option<&'p Preselection> {
        let candidates = program.preselections.iter();
        best_preselection(
            candidates.filter(|it| on.is_none_or(|pid| it.pids[0] == pid)),
            self.choice,
        )
    }
}

fn best_preselection<'p>(
    candidates: impl Iterator<Item = &'p Preselection>,
    choice: &Choice,
) -> Option<&'p Preselection> {
    let wants = |service| choice.service == ServiceChoice::Only(service);
    let description = choice.service == ServiceChoice::Auto || wants(Service::VisuallyImpaired);
    let clear_dialogue = choice.dialogue_enhancement || wants(Service::HearingImpaired);
    let mut candidates = candidates.peekable();
    // The first preselection is the broadcaster's default, and gives the default language.
    let default_language = candidates.peek()?.language;
    candidates.filter(|it| choice.preselection.is_none_or(|id| it.id == id)).min_by_key(|it| {
        (
            choice.emergency && !it.emergency,
            choice.language.is_some() && it.language != choice.language,
            it.language != default_language,
            clear_dialogue && !it.dialogue_enhancement,
            it.audio_description != description,
            it.spoken_subtitles != wants(Service::VoiceOver),
        )
    })
}

impl Program {
    /// The preselection that suits `choice` best, whether or not it can be decoded: by emergency
    /// information, then language, dialogue enhancement and description.
    pub fn preselection_for(&self, choice: &Choice) -> Option<&Preselection> {
        best_preselection(self.preselections.iter(), choice)
    }
}

fn selection(program: &Program, main: &AudioStream, associated: Option<&AudioStream>) -> Selection {
    Selection {
        program: program.number,
        main: main.pid,
        associated: associated.map(|stream| stream.pid),
        preselection: None,
    }
}

/// By mainid and asvc, else by language, else with the default main.
pub(crate) fn goes_with(program: &Program, main: &AudioStream, associated: &AudioStream) -> bool {
    let mains = program.streams.iter().filter(|stream| stream.is_main());
    if let Some(asvc) = associated.asvc.filter(|_| mains.clone().any(|it| it.main_id.is_some())) {
        return main.main_id.is_some_and(|id| asvc >> id & 1 == 1);
    }
    let same_language =
        |it: &AudioStream| associated.language.is_some() && it.language == associated.language;
    if mains.clone().any(same_language) {
        return same_language(main);
    }
    // Simulcasts of the default main in other codings count as it does.
    let default =
        mains.min_by_key(|it| matches!(it.activity, Activity::Silent | Activity::Scrambled));
    default.is_some_and(|default| default.language == main.language)
}

pub(super) fn is_wanted(program: &Program, choice: &Choice) -> bool {
    choice.program.is_none_or(|number| program.number == number)
}
