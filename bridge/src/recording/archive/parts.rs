//! The files of an archive: `run.zip`, and before it `run.z01`, `run.z02`, … if it is split.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};

use super::corrupt;

#[derive(Clone, Debug)]
pub(super) struct Parts(Arc<[PathBuf]>);

/// The part with the directory, also when the user named an earlier one.
pub(super) fn last_part(named: &Path) -> Result<PathBuf> {
    let extension = named.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if extension == "001" {
        bail!(
            "it is the first piece of a file cut up by 7-Zip. Join the pieces, or unpack them and name the folder"
        );
    }
    match extension.strip_prefix('z').map(str::parse::<u32>) {
        Some(Ok(_)) => sibling(named, "zip"),
        _ => Ok(named.to_owned()),
    }
}

fn sibling(part: &Path, extension: &str) -> Result<PathBuf> {
    let spellings = [part.with_extension(extension), part.with_extension(extension.to_uppercase())];
    spellings.iter().find(|path| path.is_file()).cloned().ok_or_else(|| {
        anyhow!(
            "the archive is split, and its part {} is missing. Put all parts into one folder",
            spellings[0].display()
        )
    })
}

impl Parts {
    /// `last_number` counts from 0, so it is also the number of earlier parts.
    pub(super) fn find(last: &Path, last_number: u32) -> Result<Self> {
        let earlier = (1..=last_number).map(|number| sibling(last, &format!("z{number:02}")));
        Ok(Self(earlier.chain([Ok(last.to_owned())]).collect::<Result<_>>()?))
    }

    /// Reads from a place in one part on through the later ones.
    pub(super) fn read_from(&self, part: u32, offset: u64) -> io::Result<PartsReader> {
        let part = part as usize;
        let mut file = File::open(
            self.0.get(part).ok_or_else(|| corrupt("it points to a part past its last"))?,
        )?;
        file.seek(SeekFrom::Start(offset)).map_err(|_| corrupt("it points past its end"))?;
        Ok(PartsReader { parts: self.clone(), part, file })
    }
}

pub(super) struct PartsReader {
    parts: Parts,
    part: usize,
    file: File,
}

impl Read for PartsReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match (self.file.read(buffer)?, self.parts.0.get(self.part + 1)) {
                (0, Some(next)) if !buffer.is_empty() => self.file = File::open(next)?,
                (length, _) => return Ok(length),
            }
            self.part += 1;
        }
    }
}
