//! Reads a recording straight out of a ZIP, however it was packed again.
//!
//! The zip crate writes our archives but cannot read split ones. So the directory is read here,
//! and only the fields that lead to the bytes; decompression is left to libraries.

mod directory;
mod parts;

use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};

use super::format::EXTENSION;
use super::frames::is_recording;
pub(super) use directory::looks_like_one;
use directory::{Directory, Entry};
use parts::Parts;

fn corrupt(detail: &str) -> io::Error {
    io::Error::other(format!(
        "the archive is truncated or corrupt ({detail}). Copy or download it again"
    ))
}

/// One file in an archive.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    parts: Parts,
    entry: Entry,
}

pub(super) fn find_recording(path: &Path) -> Result<Member> {
    let mut directory = Directory::open(path)?;
    let (mut found, mut obstacle) = (None::<Member>, None);
    while let Some(entry) = directory.next_entry()? {
        if entry.size == 0 || entry.name.split(['/', '\\']).any(|part| part == "__MACOSX") {
            continue;
        }
        let has_our_extension = entry.name.to_lowercase().ends_with(EXTENSION);
        let member = Member { parts: directory.parts.clone(), entry };
        match (
            member.open().and_then(|content| Ok(is_recording(content, has_our_extension)?)),
            &found,
        ) {
            (Ok(true), Some(first)) if first.entry.checksum != member.entry.checksum => bail!(
                "the archive holds several recordings, such as {:?} and {:?}. Unpack it and name one of them",
                first.entry.name,
                member.entry.name
            ),
            (Ok(true), _) => found = Some(member),
            (Ok(false), _) if has_our_extension => {
                obstacle = Some(anyhow!(
                    "its file {:?} is no recording. Pack the original file again, in binary mode",
                    member.entry.name
                ))
            }
            (Err(error), _) if has_our_extension || obstacle.is_none() => obstacle = Some(error),
            _ => {}
        }
    }
    let nothing = || {
        anyhow!(
            "there is no recording in this archive. Use a ZIP from holeg-bridge export; if that is inside this one, unpack it first"
        )
    };
    found.ok_or_else(|| obstacle.unwrap_or_else(nothing))
}

impl Member {
    pub(super) fn size(&self) -> u64 {
        self.entry.size
    }

    pub(super) fn checksum(&self) -> u32 {
        self.entry.checksum
    }

    pub(super) fn paths(&self) -> &[PathBuf] {
        &self.parts.paths
    }

    pub(super) fn open(&self) -> Result<impl Read + Send + use<>> {
        if let Some(encryption) = self.entry.encryption {
            bail!(encryption);
        }
        let packed = BufReader::new(self.entry.packed_bytes(&self.parts)?);
        let content: Box<dyn Read + Send> = match self.entry.method {
            0 => Box::new(packed),
            8 => Box::new(flate2::bufread::DeflateDecoder::new(packed)),
            9 => Box::new(deflate64::Deflate64Decoder::with_buffer(packed)),
            12 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            method => bail!(
                "the archive uses compression method {method}, which is not supported. \
                 Unpack it and name the folder, or pack it again with Deflate"
            ),
        };
        Ok(Checked {
            content,
            left: self.entry.size,
            expected: self.entry.checksum,
            checksum: crc32fast::Hasher::new(),
        })
    }
}

/// Fails unless the content has the size and checksum that the directory gives.
struct Checked {
    content: Box<dyn Read + Send>,
    left: u64,
    expected: u32,
    checksum: crc32fast::Hasher,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.content.read(buffer).map_err(|error| corrupt(&error.to_string()))?;
        self.checksum.update(&buffer[..length]);
        self.left = self
            .left
            .checked_sub(length as u64)
            .ok_or_else(|| corrupt("a file is longer than listed"))?;
        let is_at_end = length == 0 && !buffer.is_empty();
        if is_at_end && (self.left > 0 || self.checksum.clone().finalize() != self.expected) {
            return Err(corrupt("a file's checksum is wrong"));
        }
        Ok(length)
    }
}
