//! The options that choose what to play.

use clap::ValueEnum;
use rxmix::{Choice, DualMono, Language, Pid, Service, ServiceChoice};
use rxmix_workbench::values;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Choosing")]
pub struct Choosing {
    /// The programme [default: the first with playable audio]
    #[arg(long, value_name = "N", value_parser = values::number)]
    program: Option<u16>,

    /// Play this PID as the main service (257 or 0x101)
    #[arg(long, value_name = "PID", value_parser = values::pid)]
    main_pid: Option<Pid>,

    /// Mix in this PID
    #[arg(long, value_name = "PID", value_parser = values::pid)]
    assoc_pid: Option<Pid>,

    /// Mix in this independent substream of E-AC-3, on --assoc-pid or else on the main's PID
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..8))]
    assoc_substream: Option<u8>,

    /// The preferred language, such as eng
    #[arg(long, value_name = "CODE", value_parser = values::language)]
    lang: Option<Language>,

    /// The service to mix in
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    service: ServiceName,

    /// Which programme of dual mono to play
    #[arg(long, value_enum, value_name = "WHICH", default_value_t)]
    dual_mono: DualMonoName,

    /// The preselection of next-generation audio, by its id
    #[arg(long, value_name = "ID", value_parser = clap::value_parser!(u8).range(..32))]
    preselection: Option<u8>,

    /// Prefer a preselection with dialogue enhancement
    #[arg(long)]
    dialogue_enhancement: bool,

    /// Prefer a preselection that speaks emergency information
    #[arg(long)]
    emergency: bool,
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
enum ServiceName {
    /// The main's receiver-mix service, description first
    #[default]
    Auto,
    /// The main alone
    None,
    /// Audio description
    Vi,
    /// Clearer dialogue for the hard of hearing
    Hi,
    /// Dialogue, for music and effects
    D,
    /// Commentary
    C,
    /// Voice-over or spoken subtitles
    Vo,
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
enum DualMonoName {
    #[default]
    Main,
    Sub,
    Both,
}

impl Choosing {
    pub fn choice(&self) -> Choice {
        let mut choice = Choice::default();
        choice.program = self.program;
        choice.main_pid = self.main_pid;
        choice.associated_pid = self.assoc_pid;
        choice.associated_substream = self.assoc_substream;
        choice.language = self.lang;
        choice.preselection = self.preselection;
        choice.dialogue_enhancement = self.dialogue_enhancement;
        choice.emergency = self.emergency;
        choice.service = match self.service {
            ServiceName::Auto => ServiceChoice::Auto,
            ServiceName::None => ServiceChoice::None,
            ServiceName::Vi => ServiceChoice::Only(Service::VisuallyImpaired),
            ServiceName::Hi => ServiceChoice::Only(Service::HearingImpaired),
            ServiceName::D => ServiceChoice::Only(Service::Dialogue),
            ServiceName::C => ServiceChoice::Only(Service::Commentary),
            ServiceName::Vo => ServiceChoice::Only(Service::VoiceOver),
        };
        choice
    }

    pub(super) fn dual_mono(&self) -> DualMono {
        match self.dual_mono {
            DualMonoName::Main => DualMono::Main,
            DualMonoName::Sub => DualMono::Sub,
            DualMonoName::Both => DualMono::Both,
        }
    }
}
