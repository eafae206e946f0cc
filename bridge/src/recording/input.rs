//! Finds the recording in what the user names. It goes by content, since names get changed.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use walkdir::WalkDir;

use super::archive::{self, Member};
use super::format::MAGIC;
use super::reader::{ReadError, Reader, Survey};

const FOLDER_DEPTH: usize = 4;

/// A recording that can be read from its start any number of times.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    File(PathBuf),
    Archived(Member),
}

impl Input {
    pub(super) fn find(path: &Path) -> Result<Self> {
        let metadata = path.metadata().context("it cannot be opened (check the path)")?;
        if metadata.is_dir() {
            return find_in_folder(path);
        }
        if !metadata.is_file() {
            bail!("it is a pipe or a device, which cannot be read twice. Save it as a file first");
        }
        if starts_like_a_recording(File::open(path)?)? {
            return Ok(Self::File(path.to_owned()));
        }
        archive::find_recording(path).map(Self::Archived)
    }

    pub(super) fn open(&self) -> Result<Box<dyn Read + Send>> {
        Ok(match self {
            Self::File(path) => Box::new(File::open(path)?),
            Self::Archived(member) => Box::new(member.open()?),
        })
    }

    pub(super) fn size(&self) -> Result<u64> {
        Ok(match self {
            Self::File(path) => path.metadata()?.len(),
            Self::Archived(member) => member.size(),
        })
    }

    /// Checks all of the recording that `source` reads from this input.
    pub(super) fn survey(&self, source: impl Read) -> Result<Survey> {
        match (Reader::new(source).and_then(Reader::survey), self) {
            (Err(ReadError::Corrupt(offset)), Self::Archived(_)) => {
                Err(archive::corrupt(&format!("its recording is damaged at byte {offset}")).into())
            }
            (survey, _) => Ok(survey?),
        }
    }
}

pub(super) fn starts_like_a_recording(source: impl Read) -> std::io::Result<bool> {
    let mut start = Vec::new();
    source.take(MAGIC.len() as u64).read_to_end(&mut start)?;
    Ok(start == MAGIC)
}

fn find_in_folder(folder: &Path) -> Result<Input> {
    let files =
        WalkDir::new(folder).max_depth(FOLDER_DEPTH).sort_by_file_name().into_iter().flatten();
    let recordings: Vec<_> = files
        .map(walkdir::DirEntry::into_path)
        .filter(|path| {
            path.is_file() && File::open(path).and_then(starts_like_a_recording).unwrap_or(false)
        })
        .collect();
    match &recordings[..] {
        [] => bail!(
            "there is no recording in this folder. Name the .holegrec file or the exported ZIP itself"
        ),
        [only] => Ok(Input::File(only.clone())),
        several => {
            let names: String = several.iter().map(|path| format!("\n  {path:?}")).collect();
            bail!("this folder holds {} recordings. Name one of them:{names}", several.len())
        }
    }
}
