//! Finds the recording in what the user names. It goes by content, since names get changed.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use walkdir::WalkDir;

use super::archive::{self, Member};
use super::disk::OpenFile;
use super::format::EXTENSION;
use super::frames::is_recording;
use super::households::Corrections;

const FOLDER_DEPTH: usize = 4;

/// A recording, and how to read it.
#[derive(Clone, Debug)]
pub(crate) struct Recording {
    pub(crate) input: Input,
    pub(crate) corrections: Corrections,
}

/// Bytes that can be read any number of times.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    File(PathBuf),
    Archived(Member),
    /// The one that this bridge is writing.
    Open(OpenFile),
}

impl Input {
    pub(crate) fn find(path: &Path) -> Result<Self> {
        let metadata = path.metadata().context("it cannot be opened (check the path)")?;
        if metadata.is_dir() {
            return find_in_folder(path);
        }
        if !metadata.is_file() {
            bail!("it is a pipe or a device, which cannot be read twice. Save it as a file first");
        }
        if is_recording(File::open(path)?, false)? {
            return Ok(Self::File(path.to_owned()));
        }
        archive::find_recording(path).map(Self::Archived).or_else(|error| {
            let is_damaged =
                !archive::looks_like_one(path) && is_recording(File::open(path)?, true)?;
            if is_damaged { Ok(Self::File(path.to_owned())) } else { Err(error) }
        })
    }

    pub(crate) fn is_being_written(&self) -> bool {
        matches!(self, Self::Open(_))
    }

    pub(crate) fn read_from(&self, offset: u64) -> Result<Box<dyn Read + Send>> {
        Ok(match self {
            Self::File(path) => {
                let mut file = File::open(path)?;
                file.seek(SeekFrom::Start(offset))?;
                Box::new(file)
            }
            Self::Archived(member) => {
                let mut content = io::BufReader::with_capacity(256 << 10, member.open()?);
                io::copy(&mut (&mut content).take(offset), &mut io::sink())?;
                Box::new(content)
            }
            Self::Open(file) => Box::new(file.read_from(offset)),
        })
    }

    pub(crate) fn size(&self) -> Result<u64> {
        Ok(match self {
            Self::File(path) => path.metadata()?.len(),
            Self::Archived(member) => member.size(),
            Self::Open(open) => open.file.metadata()?.len(),
        })
    }

    /// The files that it is read from.
    pub(crate) fn paths(&self) -> &[PathBuf] {
        match self {
            Self::File(path) | Self::Open(OpenFile { path, .. }) => std::slice::from_ref(path),
            Self::Archived(member) => member.paths(),
        }
    }

    fn checksum(&self) -> Result<u32> {
        if let Self::Archived(member) = self {
            return Ok(member.checksum());
        }
        let mut content = flate2::CrcReader::new(self.read_from(0)?);
        io::copy(&mut content, &mut io::sink())?;
        Ok(content.crc().sum())
    }

    fn is_copy_of(&self, other: &Self) -> Result<bool> {
        Ok(self.size()? == other.size()? && self.checksum()? == other.checksum()?)
    }
}

fn find_in_folder(folder: &Path) -> Result<Input> {
    let entries = WalkDir::new(folder).max_depth(FOLDER_DEPTH).sort_by_file_name();
    let files = entries.into_iter().flatten().map(walkdir::DirEntry::into_path);
    let (mut found, others): (Vec<_>, Vec<_>) =
        files.filter(|path| path.is_file()).partition(|path| {
            let has_our_extension =
                path.extension().is_some_and(|end| end.eq_ignore_ascii_case(EXTENSION));
            File::open(path).and_then(|file| is_recording(file, has_our_extension)).unwrap_or(false)
        });
    // Archives count only without a recording beside them, as they are mostly its exports.
    if found.is_empty() {
        let is_archive = |path: &PathBuf| {
            path.extension().is_some_and(|end| end.eq_ignore_ascii_case("zip") || end == "001")
        };
        found = others.into_iter().filter(is_archive).collect();
    }
    let (mut distinct, mut obstacle) = (Vec::<(&PathBuf, Input)>::new(), None);
    for path in &found {
        match Input::find(path).with_context(|| format!("{} cannot be used", path.display())) {
            Ok(input)
                if distinct.iter().any(|(_, known)| input.is_copy_of(known).unwrap_or(false)) => {}
            Ok(input) => distinct.push((path, input)),
            Err(error) => obstacle = obstacle.or(Some(error)),
        }
    }
    match (&distinct[..], obstacle) {
        ([], Some(obstacle)) => Err(obstacle),
        ([], None) => bail!(
            "there is no recording in this folder. Name the .holegrec file or the exported ZIP itself"
        ),
        ([(_, only)], _) => Ok(only.clone()),
        (several, _) => {
            let names: String = several.iter().map(|(path, _)| format!("\n  {path:?}")).collect();
            bail!("this folder holds {} recordings. Name one of them:{names}", several.len())
        }
    }
}
