//! The mix measured, as a page or as JSON.

mod figures;
mod measure;
mod page;
mod plot;

use anyhow::Result;
use rxmix::Config;

use self::figures::Figures;
use self::measure::Measured;
use crate::input::Input;

/// All that was measured of one stream.
pub struct Report {
    measured: Measured,
    figures: Figures,
}

impl Report {
    /// Mixes all of `input`. The rate of `config` must be [`crate::loudness::RATE`].
    pub fn measure(input: Input, config: Config) -> Result<Self> {
        let measured = measure::measure(input, config)?;
        let figures = Figures::new(&measured);
        Ok(Self { measured, figures })
    }

    /// A self-contained HTML page about the stream called `name`.
    pub fn to_page(&self, name: &str) -> String {
        page::page(name, &self.measured, &self.figures)
    }

    /// The page's figures.
    pub fn to_json(&self) -> serde_json::Value {
        self.figures.to_json(&self.measured)
    }
}
