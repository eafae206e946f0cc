//! A ZIP's central directory, after PKWARE's APPNOTE. All numbers are little-endian.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Result, bail};

use super::corrupt;
use super::parts::{Parts, PartsReader, last_part};

const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
const END: &[u8] = b"PK\x05\x06";
const END64: &[u8] = b"PK\x06\x06";
const END64_LOCATOR: &[u8] = b"PK\x06\x07";
const END_SIZE: usize = 22;
const LOCATOR_SIZE: usize = 20;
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
    entries_left: u64,
}

impl Directory {
    pub(super) fn open(named: &Path) -> Result<Self> {
        let last = last_part(named)?;
        let (locator, end) = read_end(&last)?;
        let last_number = locator
            .as_ref()
            .map_or(number(&end, 4, 2), |locator| number(locator, 16, 4).saturating_sub(1));
        let parts = Parts::find(&last, last_number as u32)?;
        let (part, entries_left, offset) = match locator {
            None => (number(&end, 6, 2), number(&end, 10, 2), number(&end, 16, 4)),
            Some(locator) => {
                let mut source =
                    parts.read_from(number(&locator, 4, 4) as u32, number(&locator, 8, 8))?;
                let end = read_record(&mut source, END64, 56)?;
                // Only a directory that is itself encrypted needs version 6.2 and a longer record.
                if number(&end, 14, 1) >= 62 && number(&end, 4, 8) >= 72 {
                    bail!(STRONG_ENCRYPTION);
                }
                (number(&end, 20, 4), number(&end, 32, 8), number(&end, 48, 8))
            }
        };
        Ok(Self {
            entries: BufReader::new(parts.read_from(part as u32, offset)?),
            parts,
            entries_left,
        })
    }

    pub(super) fn next_entry(&mut self) -> io::Result<Option<Entry>> {
        if self.entries_left == 0 {
            return Ok(None);
        }
        self.entries_left -= 1;
        let fixed = read_record(&mut self.entries, DIRECTORY_ENTRY, 46)?;
        let mut variable =
            |length_at| read_record(&mut self.entries, &[], number(&fixed, length_at, 2) as usize);
        let (name, extra, _comment) = (variable(28)?, variable(30)?, variable(32)?);
        Ok(Some(Entry::new(&fixed, &name, &extra)))
    }
}

/// The ZIP64 locator, if there is one, and the end record. A comment may follow them.
fn read_end(path: &Path) -> Result<(Option<Vec<u8>>, Vec<u8>)> {
    let mut file = File::open(path)?;
    let mut start = Vec::new();
    (&mut file).take(2).read_to_end(&mut start)?;
    let tail_size = (LOCATOR_SIZE + END_SIZE + usize::from(u16::MAX)) as u64;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(tail_size)))?;
    let mut tail = Vec::new();
    file.take(tail_size).read_to_end(&mut tail)?;

    let is_end = |&at: &usize| {
        tail[at..].starts_with(END)
            && at + END_SIZE + number(&tail, at + 20, 2) as usize <= tail.len()
    };
    let Some(at) = (0..tail.len()).rev().find(is_end) else {
        if start == b"PK"
            || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip"))
        {
            return Err(corrupt("its directory is missing").into());
        }
        bail!(
            "it is neither a recording nor a ZIP. Name a .holegrec file, an exported ZIP or its unpacked folder"
        );
    };
    let locator = at
        .checked_sub(LOCATOR_SIZE)
        .map(|from| &tail[from..at])
        .filter(|bytes| bytes.starts_with(END64_LOCATOR));
    Ok((locator.map(<[u8]>::to_vec), tail[at..at + END_SIZE].to_vec()))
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
