//! Tells whether the excerpts' files are still those that listeners began with.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::definition::Definition;

/// A film is too large to read at each start. Its length and its beginning tell it from another.
const BYTES_READ: u64 = 1 << 20;

#[derive(Deserialize, PartialEq, Serialize)]
struct Fingerprint {
    bytes: u64,
    /// CRC-32 of the first mebibyte.
    crc: u32,
}

/// By the excerpts' names.
#[derive(Default, Deserialize, Serialize)]
pub struct Sources(BTreeMap<String, Fingerprint>);

impl Sources {
    /// The files of `definition`, which are in `folder`.
    pub fn read(definition: &Definition, folder: &Path) -> Result<Self> {
        let mut fingerprints = BTreeMap::new();
        for excerpt in &definition.excerpts {
            // One that is missing is reported when it is rendered.
            let path = folder.join(&excerpt.file);
            if path.is_file() {
                let fingerprint = fingerprint(&path)
                    .with_context(|| format!("cannot read {}", path.display()))?;
                fingerprints.insert(excerpt.name.clone(), fingerprint);
            }
        }
        Ok(Self(fingerprints))
    }

    /// Takes in the files that are new, or names an excerpt whose file has been replaced.
    pub fn merge(&mut self, now: Self) -> Result<(), String> {
        for (name, fingerprint) in now.0 {
            if self.0.get(&name).is_some_and(|earlier| *earlier != fingerprint) {
                return Err(name);
            }
            self.0.insert(name, fingerprint);
        }
        Ok(())
    }
}

fn fingerprint(path: &Path) -> io::Result<Fingerprint> {
    let file = File::open(path)?;
    let mut start = Vec::new();
    let bytes = file.metadata()?.len();
    file.take(BYTES_READ).read_to_end(&mut start)?;
    Ok(Fingerprint { bytes, crc: crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&start) })
}
