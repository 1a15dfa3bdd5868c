//! The TOML file that describes a test. Its keys, defaults and meaning are kept in every release.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow};
use rxmix::{Choice, Layout, Pid};
use rxmix_workbench::values;
use serde::{Deserialize, Deserializer, de::Error};

use crate::anchor::Anchor;

/// A listening test.
#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Definition {
    pub version: u32,
    pub title: String,
    #[serde(default)]
    pub instructions: String,
    /// The language of the title, instructions, questions and scales, for screen readers.
    pub language: Option<String>,
    #[serde(default)]
    pub seed: u64,
    /// How long a sound must have played before it can be judged.
    #[serde(default = "one_second", deserialize_with = "time")]
    pub min_listen: Duration,
    #[serde(default)]
    pub comments: bool,
    #[serde(default, rename = "excerpt")]
    pub excerpts: Vec<Excerpt>,
    #[serde(default, rename = "condition")]
    pub conditions: Vec<Condition>,
    #[serde(default, rename = "part")]
    pub parts: Vec<Part>,
}

/// A span of a transport stream.
#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Excerpt {
    pub name: String,
    /// Relative to the definition.
    pub file: PathBuf,
    #[serde(default, deserialize_with = "time")]
    pub start: Duration,
    #[serde(deserialize_with = "time")]
    pub duration: Duration,
    pub program: Option<u16>,
    pub main_pid: Option<u16>,
    pub assoc_pid: Option<u16>,
    pub lang: Option<String>,
}

impl Excerpt {
    /// The services that it asks for.
    pub fn choice(&self) -> anyhow::Result<Choice> {
        let mut choice = Choice::default();
        choice.program = self.program;
        choice.main_pid = self.main_pid.map(pid).transpose().context("`main_pid`")?;
        choice.associated_pid = self.assoc_pid.map(pid).transpose().context("`assoc_pid`")?;
        if let Some(code) = &self.lang {
            let language = values::language(code).map_err(|remedy| anyhow!("`lang`: {remedy}"))?;
            choice.language = Some(language);
        }
        Ok(choice)
    }
}

fn pid(number: u16) -> anyhow::Result<Pid> {
    values::pid(&number.to_string()).map_err(anyhow::Error::msg)
}

/// One way to set the receiver.
#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Condition {
    pub name: String,
    #[serde(default)]
    pub narration_db: f32,
    /// Scales the broadcaster's fade in dB.
    pub fade_depth: Option<f32>,
    /// Replaces the broadcaster's pan; clockwise from the front.
    pub pan_deg: Option<f32>,
    #[serde(default)]
    pub compression: CompressionName,
    #[serde(default)]
    pub layout: LayoutName,
    #[serde(default = "yes")]
    pub description: bool,
    pub target_lkfs: Option<f32>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum CompressionName {
    #[default]
    Auto,
    Off,
    Light,
    Heavy,
}

/// In order of width.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "lowercase")]
pub enum LayoutName {
    Mono,
    #[default]
    Stereo,
    #[serde(rename = "5.1")]
    FiveOne,
    #[serde(rename = "7.1")]
    SevenOne,
}

impl LayoutName {
    pub fn layout(self) -> Layout {
        match self {
            Self::Mono => Layout::MONO,
            Self::Stereo => Layout::STEREO,
            Self::FiveOne => Layout::SURROUND_5_1,
            Self::SevenOne => Layout::SURROUND_7_1,
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Adjustment,
    Preference,
    Abx,
    Mushra,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Adjustment => "adjustment",
            Self::Preference => "preference",
            Self::Abx => "abx",
            Self::Mushra => "mushra",
        })
    }
}

/// A run of trials by one method. Keys that only some methods take are options, so that one given
/// in the wrong place can be refused.
#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Part {
    pub method: Method,
    pub question: Option<String>,
    /// Filled with every excerpt when the file names none.
    #[serde(default)]
    pub excerpts: Vec<String>,
    /// Filled likewise. Once read, it never holds the reference.
    #[serde(default)]
    pub conditions: Vec<String>,
    #[serde(default = "once")]
    pub repeats: usize,
    #[serde(default = "yes")]
    pub training: bool,
    pub reference: Option<String>,
    pub hidden_reference: Option<bool>,
    #[serde(default)]
    pub anchors: Vec<Anchor>,
    /// Labels for the five bands of the rating scale, worst first.
    pub scale: Option<Vec<String>>,
    pub allow_tie: Option<bool>,
    pub min_db: Option<f64>,
    pub max_db: Option<f64>,
    pub step_db: Option<f64>,
}

impl Part {
    /// The narration levels that an adjustment offers, from the quietest.
    pub fn levels_db(&self) -> Vec<f64> {
        let (min, max, step) = self.range_db();
        let steps = ((max - min) / step + 1e-6) as u32;
        // Rounding keeps 0.30000000000000004 out of the results; adding 0 does the same for -0.
        (0..=steps).map(|n| ((min + f64::from(n) * step) * 100.0).round() / 100.0 + 0.0).collect()
    }

    /// The minimum, maximum and step of an adjustment.
    pub fn range_db(&self) -> (f64, f64, f64) {
        (self.min_db.unwrap_or(-12.0), self.max_db.unwrap_or(12.0), self.step_db.unwrap_or(1.0))
    }

    /// The reference against each condition or, without one, every pair of conditions.
    pub fn pairs(&self) -> Vec<[&str; 2]> {
        let mut pairs = Vec::new();
        for (index, name) in self.conditions.iter().enumerate() {
            if let Some(reference) = &self.reference {
                pairs.push([reference.as_str(), name]);
                continue;
            }
            for later in &self.conditions[index + 1..] {
                pairs.push([name.as_str(), later]);
            }
        }
        pairs
    }

    /// The reference, if a copy of it is among the sounds to be rated.
    pub fn hidden_reference(&self) -> Option<&str> {
        self.reference.as_deref().filter(|_| self.hidden_reference.unwrap_or(true))
    }

    /// Everything that a MUSHRA trial has rated: hidden reference, conditions, anchors.
    pub fn rated(&self) -> Vec<&str> {
        let conditions = self.conditions.iter().map(String::as_str);
        let anchors = self.anchors.iter().map(|anchor| anchor.name());
        self.hidden_reference().into_iter().chain(conditions).chain(anchors).collect()
    }

    pub fn uses(&self, condition: &Condition) -> bool {
        self.reference.iter().chain(&self.conditions).any(|name| *name == condition.name)
    }

    pub fn allows_tie(&self) -> bool {
        self.allow_tie.unwrap_or(false)
    }

    /// What the listener is asked.
    pub fn question(&self) -> &str {
        self.question.as_deref().unwrap_or(match self.method {
            Method::Adjustment => "Set the narration to the level that you like best.",
            Method::Preference => "Which do you prefer, A or B?",
            Method::Abx => "Is X the same as A, or the same as B?",
            Method::Mushra => "Rate the overall quality of each sound.",
        })
    }
}

impl Definition {
    /// Whether answers to `other` can be pooled with answers to this: only the wording differs.
    pub fn same_design(&self, other: &Self) -> bool {
        self.without_wording() == other.without_wording()
    }

    fn without_wording(&self) -> Self {
        let parts =
            self.parts.iter().map(|part| Part { question: None, scale: None, ..part.clone() });
        Self {
            title: String::new(),
            instructions: String::new(),
            language: None,
            comments: false,
            parts: parts.collect(),
            ..self.clone()
        }
    }
}

fn yes() -> bool {
    true
}

fn once() -> usize {
    1
}

fn one_second() -> Duration {
    Duration::from_secs(1)
}

/// Seconds or hh:mm:ss.mmm, with or without quotes.
fn time<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    let text = match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => text,
        other => other.to_string(),
    };
    values::time(&text).map_err(D::Error::custom)
}
