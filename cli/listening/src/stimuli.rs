//! Renders every sound that a test can ask for into a folder of WAV files.
//!
//! All have the channels of the test's widest layout, and those of one excerpt have one length, so
//! that nothing but the samples tells them apart.

use std::collections::{BTreeSet, HashMap};
use std::f32::consts::FRAC_1_SQRT_2;
use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rxmix::{Decibels, Layout, Speaker};
use rxmix_workbench::Notify;
use rxmix_workbench::loudness::sample_peak;

use crate::anchor::Anchor;
use crate::definition::{Condition, Definition, Excerpt, Method, Part};
use crate::plan::{Task, Trial};
use crate::rendering::{self, Rendering};

/// -80 dB.
const SILENCE: f32 = 1e-4;

/// What can be made from an excerpt under a condition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Mix,
    Programme,
    Narration,
    Anchor(Anchor),
}

pub struct Stimuli {
    folder: PathBuf,
    layout: Layout,
    /// By excerpt and condition.
    files: HashMap<(String, String, Kind), PathBuf>,
    /// The highest sample that the page can be made to play.
    peak: f32,
}

impl Stimuli {
    pub const RATE: u32 = rendering::RATE;

    /// Reads the excerpts' files from `sources`, and writes to `folder`.
    pub fn render(
        definition: &Definition,
        sources: &Path,
        folder: &Path,
        notify: Notify,
    ) -> Result<Self> {
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let used =
            |condition: &&Condition| definition.parts.iter().any(|part| part.uses(condition));
        let layouts = definition.conditions.iter().filter(used).map(|condition| condition.layout);
        let layout = layouts.max().unwrap_or_default().layout();
        let mut stimuli = Self { folder: folder.into(), layout, files: HashMap::new(), peak: 0.0 };
        for excerpt in &definition.excerpts {
            stimuli.add_excerpt(definition, excerpt, &sources.join(&excerpt.file), notify)?;
        }
        if stimuli.trim() < Decibels::UNITY {
            notify(&format!(
                "The whole test plays {:.1} dB lower, so that nothing clips.",
                -stimuli.trim().0
            ));
        }
        Ok(stimuli)
    }

    pub fn channels(&self) -> usize {
        self.layout.channels()
    }

    /// One gain for the whole test. Clipping or limiting would argue against the louder settings.
    pub fn trim(&self) -> Decibels {
        Decibels::from_factor(1.0 / self.peak.max(1.0))
    }

    /// The file at `index` among those that the page loads for `trial`.
    pub fn file(&self, trial: &Trial, index: usize) -> Option<&Path> {
        let (condition, kind) = match &trial.task {
            Task::Adjustment { condition, .. } => {
                (condition.as_str(), *[Kind::Programme, Kind::Narration].get(index)?)
            }
            task => {
                let sounds = task.sounds();
                let name = *sounds.get(index)?;
                // A trial with anchors begins with the reference that they are made from.
                Anchor::named(name)
                    .map_or((name, Kind::Mix), |anchor| (sounds[0], Kind::Anchor(anchor)))
            }
        };
        self.files.get(&(trial.excerpt.clone(), condition.into(), kind)).map(PathBuf::as_path)
    }

    fn add_excerpt(
        &mut self,
        definition: &Definition,
        excerpt: &Excerpt,
        source: &Path,
        notify: Notify,
    ) -> Result<()> {
        notify(&format!("Rendering {:?}", excerpt.name));
        let mut first_with_sound = HashMap::new();
        for condition in &definition.conditions {
            let parts: Vec<&Part> = (definition.parts.iter())
                .filter(|part| part.excerpts.contains(&excerpt.name) && part.uses(condition))
                .collect();
            if parts.is_empty() {
                continue;
            }
            let item = Item { excerpt, condition };
            let rendering = rendering::render(source, excerpt, condition, notify)
                .and_then(|rendering| self.add(item, &rendering, &parts).map(|()| rendering))
                .with_context(|| {
                    format!("excerpt {:?}, condition {:?}", excerpt.name, condition.name)
                })?;
            let name = &condition.name;
            let first = *first_with_sound.entry(fingerprint(&rendering.mix)).or_insert(name);
            if first != name {
                notify(&format!(
                    "Warning: conditions {first:?} and {name:?} give the same sound in it."
                ));
            }
        }
        Ok(())
    }

    /// Saves what `parts` need of one rendering.
    fn add(&mut self, item: Item, rendering: &Rendering, parts: &[&Part]) -> Result<()> {
        let (adjusting, comparing): (Vec<&Part>, Vec<&Part>) =
            parts.iter().partition(|part| part.method == Method::Adjustment);
        if !adjusting.is_empty() {
            self.add_stems(item, rendering, &adjusting)?;
        }
        if !comparing.is_empty() {
            self.add_mix(item, rendering, &comparing)?;
        }
        Ok(())
    }

    fn add_stems(&mut self, item: Item, rendering: &Rendering, parts: &[&Part]) -> Result<()> {
        let programme = self.widen(&rendering.programme, item.condition);
        let narration = self.widen(&rendering.narration, item.condition);
        ensure!(
            sample_peak(narration.iter().copied()) > SILENCE,
            "there is no narration to adjust; choose a span that has some"
        );
        // The peak is convex in the gain, so it is greatest at one end of the range.
        for level in parts.iter().flat_map(|part| [part.range_db().0, part.range_db().1]) {
            let gain = Decibels(level as f32).factor();
            self.note_peak(programme.iter().zip(&narration).map(|(p, n)| p + gain * n));
        }
        self.save(item, Kind::Programme, &programme)?;
        self.save(item, Kind::Narration, &narration)
    }

    fn add_mix(&mut self, item: Item, rendering: &Rendering, parts: &[&Part]) -> Result<()> {
        let mix = self.widen(&rendering.mix, item.condition);
        self.note_peak(mix.iter().copied());
        self.save(item, Kind::Mix, &mix)?;
        let is_reference = |part: &&&Part| part.reference.as_ref() == Some(&item.condition.name);
        let anchors = parts.iter().filter(is_reference).flat_map(|part| &part.anchors);
        for &anchor in anchors.collect::<BTreeSet<_>>() {
            let filtered = anchor.apply(&mix, self.channels(), Self::RATE);
            self.note_peak(filtered.iter().copied());
            self.save(item, Kind::Anchor(anchor), &filtered)?;
        }
        Ok(())
    }

    fn note_peak(&mut self, samples: impl Iterator<Item = f32>) {
        self.peak = self.peak.max(sample_peak(samples));
    }

    /// Sends each channel to its own speaker, or mono to both sides of stereo at equal loudness.
    fn widen(&self, samples: &[f32], condition: &Condition) -> Vec<f32> {
        let narrow = condition.layout.layout();
        let feed = |speaker| match narrow.channel_of(speaker) {
            Some(channel) => (channel, 1.0),
            None if narrow == Layout::MONO && !self.layout.contains(Speaker::Centre) => {
                (0, FRAC_1_SQRT_2)
            }
            None => (0, 0.0),
        };
        let feeds: Vec<(usize, f32)> = self.layout.speakers().map(feed).collect();
        let frames = samples.chunks_exact(narrow.channels());
        frames
            .flat_map(|frame| feeds.iter().map(|&(channel, gain)| gain * frame[channel]))
            .collect()
    }

    fn save(&mut self, item: Item, kind: Kind, samples: &[f32]) -> Result<()> {
        let excerpt = &item.excerpt.name;
        let condition = &item.condition.name;
        let ending = match kind {
            Kind::Mix => "mix",
            Kind::Programme => "programme",
            Kind::Narration => "narration",
            Kind::Anchor(anchor) => anchor.name(),
        };
        // The number keeps apart names that differ only in what a file name cannot hold.
        let number = self.files.len() + 1;
        let name = format!("{number:03}_{}_{}_{ending}.wav", slug(excerpt), slug(condition));
        let path = self.folder.join(name);
        rendering::write_wav(&path, self.layout, samples)?;
        self.files.insert((excerpt.clone(), condition.clone(), kind), path);
        Ok(())
    }
}

/// An excerpt under a condition.
#[derive(Clone, Copy)]
struct Item<'a> {
    excerpt: &'a Excerpt,
    condition: &'a Condition,
}

fn slug(name: &str) -> String {
    name.chars().take(24).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect()
}

fn fingerprint(samples: &[f32]) -> u64 {
    let mut hasher = DefaultHasher::new();
    samples.iter().for_each(|sample| hasher.write_u32(sample.to_bits()));
    hasher.finish()
}
