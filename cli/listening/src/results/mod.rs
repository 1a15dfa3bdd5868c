//! `listen results`: the stored answers as sheets and as a page of statistics.

mod observation;
mod page;
mod plot;
mod screening;
mod sheets;
mod statistics;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::store;
use observation::Observations;

/// Reads the folder `answers`, and writes to `output`. Gives the path of each file.
pub fn write_results(answers: &Path, output: &Path, keep_all: bool) -> Result<Vec<PathBuf>> {
    let (definition, sessions) = store::read(answers)?.with_context(|| {
        format!("there are no answers in {}; `rxmix listen serve` collects them", answers.display())
    })?;
    let mut parts: Vec<_> = (definition.parts.iter().enumerate())
        .map(|(index, part)| Observations::of(index, part, &sessions))
        .collect();
    if !keep_all {
        parts.iter_mut().for_each(screening::exclude_failures);
    }
    let mut files = sheets::all(&definition.title, &parts)?;
    files.push(("results.html".into(), page::render(&definition, &sessions, &parts).into_bytes()));
    let mut paths = Vec::new();
    for (name, bytes) in files {
        let path = output.join(name);
        fs::create_dir_all(output)
            .and_then(|()| fs::write(&path, bytes))
            .with_context(|| format!("cannot write {}", path.display()))?;
        paths.push(path);
    }
    Ok(paths)
}
