//! A ZIP's central directory, after PKWARE's APPNOTE. All numbers are little-endian.

use std::io::{self, BufReader, Read};
use std::path::Path;

use anyhow::{Result, anyhow, bail};

use super::corrupt;
use super::parts::{Parts, PartsReader, ending};

const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
const END: &[u8] = b"PK\x05\x06";
const END64: &[u8] = b"PK\x06\x06";
const END64_LOCATOR: &[u8] = b"PK\x06\x07";
const END_SIZE: usize = 22;
const LOCATOR_SIZE: usize = 20;
const END64_SIZE: usize = 56;
/// Room for the longest comment, and for what mail programs and tape drives add behind it.
const TAIL_SIZE: u64 = 4 << 20;
/// Archives that are sound, and no ZIP: the offset and bytes of their mark, and their name.
const OTHER_FORMATS: &[(usize, &[u8], &str)] = &[
    (0, b"7z\xbc\xaf", "7z"),
    (0, b"Rar!", "RAR"),
    (0, b"\x1f\x8b", "gzip"),
    (0, b"BZh", "bzip2"),
    (0, b"\xfd7zXZ", "xz"),
    (0, b"\x28\xb5\x2f\xfd", "Zstandard"),
    (257, b"ustar", "tar"),
];
const ZIP64_FIELD: u64 = 0x0001;
const STRONG_ENCRYPTION_FIELD: u64 = 0x0017;

const PASSWORD: &str = "the archive is encrypted with a password. Unpack it and name the folder, or pack it again without one";
const STRONG_ENCRYPTION: &str = "the archive uses PKWARE's strong encryption. Unpack it with its password or \
                                 certificate and name the folder, or pack it again without encryption";

/// The number of `size` bytes at `at`, or 0 if the record is too short for it.
fn number(record: &[u8], at: usize, size: usize) -> u64 {
    record
        .get(at..at + size)
        .unwrap_or_default()
        .iter()
        .rev()
        .fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

fn read_record(source: &mut impl Read, signature: &[u8], size: usize) -> io::Result<Vec<u8>> {
    let mut record = vec![0; size];
    source.read_exact(&mut record).map_err(|_| corrupt("it ends early"))?;
    if record.starts_with(signature) {
        Ok(record)
    } else {
        Err(corrupt("a header is not where it should be"))
    }
}

pub(super) struct Directory {
    pub(super) parts: Parts,
    entries: BufReader<PartsReader>,
    /// Only a least number: some programs let it wrap around past 65,535 files.
    entries_left: u64,
}

impl Directory {
    pub(super) fn open(named: &Path) -> Result<Self> {
        let parts = ending(named)?;
        let tail_start = parts.length()?.saturating_sub(TAIL_SIZE);
        let mut tail = Vec::new();
        parts.read_from(0, tail_start)?.take(TAIL_SIZE).read_to_end(&mut tail)?;
        let mut failure = None;
        // A comment may hold the same bytes as the end record, so each match is tried.
        let is_end = |&at: &usize| tail[at..].starts_with(END) && at + END_SIZE <= tail.len();
        for at in (0..tail.len()).rev().filter(is_end).take(16) {
            match Self::ending_at(parts.clone(), &tail, at, tail_start) {
                Ok(directory) if directory.entries_left > 0 || at == 0 => return Ok(directory),
                outcome => failure = failure.or(outcome.err()),
            }
        }
        Err(failure.map_or_else(|| why_no_directory(&parts), Ok)?)
    }

    fn ending_at(parts: Parts, tail: &[u8], at: usize, tail_start: u64) -> Result<Self> {
        let before = |end: usize, size: usize, signature| {
            let from = end.checked_sub(size)?;
            tail[from..].starts_with(signature).then(|| &tail[from..end])
        };
        let (end, locator) = (&tail[at..], before(at, LOCATOR_SIZE, END64_LOCATOR));
        let earlier =
            locator.map_or(number(end, 4, 2), |locator| number(locator, 16, 4).saturating_sub(1));
        let mut parts = parts.with_earlier(earlier as u32)?;
        let (part, entries_left, size, offset, directory_end) = match locator {
            None => {
                (number(end, 6, 2), number(end, 10, 2), number(end, 12, 4), number(end, 16, 4), at)
            }
            Some(locator) => {
                let end = match before(at - LOCATOR_SIZE, END64_SIZE, END64) {
                    Some(end) => end.to_vec(),
                    None => {
                        let (part, offset) = (number(locator, 4, 4) as u32, number(locator, 8, 8));
                        read_record(&mut parts.read_from(part, offset)?, END64, END64_SIZE)?
                    }
                };
                // Only a directory that is itself encrypted needs version 6.2 and a longer record.
                if number(&end, 14, 1) >= 62 && number(&end, 4, 8) >= 72 {
                    bail!(STRONG_ENCRYPTION);
                }
                let field = |at| number(&end, at, 8);
                let directory_end = at.saturating_sub(LOCATOR_SIZE + END64_SIZE);
                (number(&end, 20, 4), field(32), field(40), field(48), directory_end)
            }
        };
        let starts_there = |parts: &Parts| {
            read_record(&mut parts.read_from(part as u32, offset)?, DIRECTORY_ENTRY, 4)
        };
        if entries_left > 0 && starts_there(&parts).is_err() {
            let directory_start = (tail_start + directory_end as u64).saturating_sub(size);
            parts.prefix = directory_start.saturating_sub(offset);
            starts_there(&parts)?;
        }
        let entries = BufReader::new(parts.read_from(part as u32, offset)?);
        Ok(Self { entries, parts, entries_left })
    }

    pub(super) fn next_entry(&mut self) -> io::Result<Option<Entry>> {
        let mut signature = Vec::new();
        (&mut self.entries).take(4).read_to_end(&mut signature)?;
        if signature != DIRECTORY_ENTRY && self.entries_left == 0 {
            return Ok(None);
        }
        self.entries_left = self.entries_left.saturating_sub(1);
        let fixed = read_record(&mut signature.chain(&mut self.entries), DIRECTORY_ENTRY, 46)?;
        let mut variable =
            |length_at| read_record(&mut self.entries, &[], number(&fixed, length_at, 2) as usize);
        let (name, extra, _comment) = (variable(28)?, variable(30)?, variable(32)?);
        Ok(Some(Entry::new(&fixed, &name, &extra)))
    }
}

/// By its name or its first bytes. The records in a broken archive are no recording.
pub(crate) fn looks_like_one(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut start = Vec::new();
    let _ = std::fs::File::open(path).and_then(|file| file.take(512).read_to_end(&mut start));
    let is_part = extension.trim_start_matches('z').parse::<u32>().is_ok();
    is_part || extension == "zip" || start.starts_with(b"PK") || other_format(&start).is_some()
}

fn other_format(start: &[u8]) -> Option<&'static str> {
    let has_mark = |(at, mark, _): &&(usize, &[u8], _)| {
        start.get(*at..).is_some_and(|rest| rest.starts_with(mark))
    };
    OTHER_FORMATS.iter().find(has_mark).map(|&(_, _, format)| format)
}

fn why_no_directory(parts: &Parts) -> Result<anyhow::Error> {
    let mut start = Vec::new();
    parts.read_from(0, 0)?.take(512).read_to_end(&mut start)?;
    let is_named =
        |wanted| parts.paths[0].extension().is_some_and(|end| end.eq_ignore_ascii_case(wanted));
    Ok(match other_format(&start) {
        Some(format) => {
            anyhow!("it is a {format} archive, not a ZIP. Unpack it and name the folder")
        }
        None if is_named("001") => anyhow!(
            "the archive is split, and its part .{:03} is missing. Put all parts into one folder",
            parts.paths.len() + 1
        ),
        None if start.starts_with(b"PK") || is_named("zip") => {
            corrupt("its directory is missing").into()
        }
        None => anyhow!(
            "it is neither a recording nor a ZIP. Name a .holegrec file, an exported ZIP or its unpacked folder"
        ),
    })
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// Only for messages and hints, so its encoding does not matter.
    pub(super) name: String,
    pub(super) method: u64,
    /// The message for the kind of encryption.
    pub(super) encryption: Option<&'static str>,
    pub(super) checksum: u32,
    pub(super) size: u64,
    packed_size: u64,
    part: u32,
    offset: u64,
}

impl Entry {
    fn new(fixed: &[u8], name: &[u8], extra: &[u8]) -> Self {
        // A field with all bits set has its true value in the ZIP64 field, in this order.
        let mut wide_values = extra_field(extra, ZIP64_FIELD).unwrap_or_default();
        let mut field = |at, size: usize| {
            let narrow = number(fixed, at, size);
            let is_overflowed = narrow == (1 << (8 * size)) - 1;
            let wide = is_overflowed.then(|| wide_values.split_off(..2 * size)).flatten();
            wide.map_or(narrow, |wide| number(wide, 0, 2 * size))
        };
        let (size, packed_size, offset, part) =
            (field(24, 4), field(20, 4), field(42, 4), field(34, 2) as u32);

        let flags = number(fixed, 8, 2);
        let is_strong =
            flags & 0x41 == 0x41 || extra_field(extra, STRONG_ENCRYPTION_FIELD).is_some();
        let encryption =
            if is_strong { Some(STRONG_ENCRYPTION) } else { (flags & 1 == 1).then_some(PASSWORD) };
        let (method, checksum) = (number(fixed, 10, 2), number(fixed, 16, 4) as u32);
        Self {
            name: String::from_utf8_lossy(name).into_owned(),
            method,
            encryption,
            checksum,
            size,
            packed_size,
            part,
            offset,
        }
    }

    /// Sizes come from the directory, so data descriptors need no reading.
    pub(super) fn packed_bytes(&self, parts: &Parts) -> io::Result<impl Read + use<>> {
        let mut source = parts.read_from(self.part, self.offset)?;
        let header = read_record(&mut source, LOCAL_HEADER, 30)?;
        read_record(&mut source, &[], (number(&header, 26, 2) + number(&header, 28, 2)) as usize)?;
        Ok(source.take(self.packed_size))
    }
}

/// A malformed field ends the search, and is no error.
fn extra_field(mut extra: &[u8], wanted: u64) -> Option<&[u8]> {
    loop {
        let head = extra.split_off(..4)?;
        let data = extra.split_off(..number(head, 2, 2) as usize)?;
        if number(head, 0, 2) == wanted {
            return Some(data);
        }
    }
}
