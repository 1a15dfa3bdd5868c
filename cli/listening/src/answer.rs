//! What a listener gives back for a trial.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::definition::Definition;
use crate::plan::{Task, Trial};

const MAX_COMMENT_CHARS: usize = 2000;

/// As the page sends it and as it is stored: by button, not by condition.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Answer {
    /// An index into the listener's plan.
    pub trial: usize,
    pub response: Response,
    /// How long each sound played; in an adjustment, at the level that was chosen.
    pub heard_ms: Vec<u32>,
    /// From the sounds being ready to the answer.
    pub time_ms: u64,
    #[serde(default)]
    pub comment: String,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Response {
    LevelDb(f64),
    Choice(Pick),
    Scores(Vec<u8>),
}

/// The button that was pressed in a comparison.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Pick {
    A,
    B,
    Tie,
}

impl Pick {
    /// Whichever of `a` and `b` was chosen.
    pub fn of<'a>(self, a: &'a str, b: &'a str) -> Option<&'a str> {
        match self {
            Self::A => Some(a),
            Self::B => Some(b),
            Self::Tie => None,
        }
    }
}

impl Answer {
    /// Refuses what the page for `trial` could not have given.
    pub fn check(&self, trial: &Trial, definition: &Definition) -> Result<()> {
        let part = &definition.parts[trial.part];
        let fits = match (&trial.task, &self.response) {
            (Task::Adjustment { .. }, Response::LevelDb(level)) => part.levels_db().contains(level),
            (Task::Preference { .. } | Task::Abx { .. }, Response::Choice(choice)) => {
                *choice != Pick::Tie || part.allows_tie()
            }
            (Task::Mushra { rated, .. }, Response::Scores(scores)) => {
                scores.len() == rated.len() && scores.iter().all(|&score| score <= 100)
            }
            _ => false,
        };
        ensure!(fits, "the answer does not fit the trial");
        let heard = |&ms: &u32| u128::from(ms) >= definition.min_listen.as_millis();
        ensure!(
            self.heard_ms.len() == trial.task.sounds().len() && self.heard_ms.iter().all(heard),
            "every sound must be heard before it is judged"
        );
        ensure!(
            self.comment.chars().count() <= MAX_COMMENT_CHARS,
            "a comment has at most {MAX_COMMENT_CHARS} characters"
        );
        Ok(())
    }
}
