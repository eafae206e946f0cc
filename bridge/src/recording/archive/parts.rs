//! The files of an archive. Zip splits one into `run.z01`, `run.z02`, … and `run.zip`, each with
//! offsets of its own. 7-Zip just cuts one up into `run.zip.001`, `run.zip.002`, …

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow};

use super::corrupt;

#[derive(Clone, Debug)]
pub(super) struct Parts {
    pub(super) paths: Arc<[PathBuf]>,
    /// The length of a program or header that was put in front of the archive.
    pub(super) prefix: u64,
}

/// The files that end with the directory, also when the user named an earlier part.
pub(super) fn ending(named: &Path) -> Result<Parts> {
    let extension = named.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let paths = if extension.len() == 3 && extension.parse::<u16>().is_ok() {
        volumes(named)?
    } else if extension.strip_prefix('z').is_some_and(|number| number.parse::<u32>().is_ok()) {
        vec![sibling(named, "zip")?]
    } else {
        vec![named.to_owned()]
    };
    Ok(Parts { paths: paths.into(), prefix: 0 })
}

fn volumes(named: &Path) -> Result<Vec<PathBuf>> {
    let extension = |number: u16| format!("{number:03}");
    let last = (1..1000).rfind(|&number| named.with_extension(extension(number)).is_file());
    (1..=last.unwrap_or(1)).map(|number| sibling(named, &extension(number))).collect()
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
    /// Puts the parts in front that zip has split off.
    pub(super) fn with_earlier(self, count: u32) -> Result<Self> {
        let [last] = &self.paths[..] else { return Ok(self) };
        let earlier = (1..=count).map(|number| sibling(last, &format!("z{number:02}")));
        Ok(Self { paths: earlier.chain([Ok(last.clone())]).collect::<Result<_>>()?, ..self })
    }

    pub(super) fn length(&self) -> io::Result<u64> {
        self.paths.iter().map(|path| Ok(path.metadata()?.len())).sum()
    }

    /// Reads from an offset in one part on through the later ones.
    pub(super) fn read_from(&self, part: u32, offset: u64) -> io::Result<PartsReader> {
        let (mut part, mut offset) = (part as usize, offset.saturating_add(self.prefix));
        loop {
            let path = self.paths.get(part).ok_or_else(|| corrupt("it points past its end"))?;
            let mut file = File::open(path)?;
            let length = file.metadata()?.len();
            if offset <= length {
                file.seek(SeekFrom::Start(offset))?;
                return Ok(PartsReader { parts: self.clone(), part, file });
            }
            (part, offset) = (part + 1, offset - length);
        }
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
            match (self.file.read(buffer)?, self.parts.paths.get(self.part + 1)) {
                (0, Some(next)) if !buffer.is_empty() => self.file = File::open(next)?,
                (length, _) => return Ok(length),
            }
            self.part += 1;
        }
    }
}
