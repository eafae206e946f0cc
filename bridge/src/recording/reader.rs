//! Reads a recording as a stream, one record in memory at a time.

use std::io::{self, BufReader, Read};

use bytes::Bytes;
use holeg_protocol::MAX_UPDATE_BYTES;
use jiff::Timestamp;

use super::format::{DESCRIPTION, Description, Event, HEAD_SIZE, Head, MAGIC, Record, VERSION};
use crate::cli::address::is_household_name;

#[derive(Debug, thiserror::Error)]
pub(super) enum ReadError {
    #[error(
        "it is no recording, or ends before its first record. Get a whole copy of the file that --record wrote"
    )]
    NoHeader,
    #[error(
        "it has format version {0}, and this holeg-bridge reads version {VERSION}. Upgrade to a newer holeg-bridge"
    )]
    UnknownVersion(u16),
    #[error(
        "the record at byte {offset} claims {length} bytes, past the limit of {MAX_UPDATE_BYTES}, so the file is \
         corrupt. Get a fresh copy, or keep what comes before with: head -c {offset} FILE > part.holegrec"
    )]
    TooLarge { offset: u64, length: usize },
    #[error(
        "the record at byte {0} is corrupt. Get a fresh copy, or keep what comes before with: \
         head -c {0} FILE > part.holegrec"
    )]
    Corrupt(u64),
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub(super) struct Reader<R> {
    frames: Frames<R>,
    pub(super) description: Description,
    pub(super) started: Timestamp,
}

impl<R: Read> Reader<R> {
    pub(super) fn new(source: R) -> Result<Self, ReadError> {
        let mut frames = Frames {
            source: BufReader::with_capacity(64 << 10, source),
            offset: 0,
            is_cut_short: false,
        };
        match frames.read_up_to(MAGIC.len() + 2)?.strip_prefix(MAGIC) {
            Some(version) if version == VERSION.to_be_bytes() => {
                frames.offset = MAGIC.len() as u64 + 2
            }
            Some(&[high, low]) => {
                return Err(ReadError::UnknownVersion(u16::from_be_bytes([high, low])));
            }
            _ => return Err(ReadError::NoHeader),
        }
        let corrupt = ReadError::Corrupt(frames.offset);
        let (head, started, payload) = frames.next()?.ok_or(ReadError::NoHeader)?;
        let description = serde_json::from_slice::<Description>(&payload).ok().filter(
            |Description { households }| {
                head.kind == DESCRIPTION
                    && !households.is_empty()
                    && households.iter().all(|profile| is_household_name(&profile.name))
            },
        );
        Ok(Self { frames, description: description.ok_or(corrupt)?, started })
    }

    /// `None` at the end, also if the last record was cut short by a crash.
    pub(super) fn next(&mut self) -> Result<Option<Record>, ReadError> {
        let offset = self.frames.offset;
        let Some((head, time, payload)) = self.frames.next()? else {
            return Ok(None);
        };
        let event = Event::decode(head.kind, payload)
            .filter(|_| head.household < self.description.households.len());
        Ok(Some(Record {
            time,
            household: head.household,
            event: event.ok_or(ReadError::Corrupt(offset))?,
        }))
    }

    /// Reads to the end, which checks every record.
    pub(super) fn survey(mut self) -> Result<Survey, ReadError> {
        let mut updates = vec![0; self.description.households.len()];
        let (mut commands, mut lost_records, mut largest_update, mut ended) =
            (0, 0u64, 0, self.started);
        while let Some(record) = self.next()? {
            ended = record.time;
            match record.event {
                Event::Update(update) => {
                    updates[record.household] += 1;
                    largest_update = largest_update.max(update.bytes().len() as u64);
                }
                Event::Command(_) => commands += 1,
                Event::Gap(lost) => lost_records = lost_records.saturating_add(lost),
                Event::Up(_) | Event::Down(_) => {}
            }
        }
        let Self { frames: Frames { offset: length, is_cut_short, .. }, description, started } =
            self;
        Ok(Survey {
            description,
            started,
            ended,
            updates,
            largest_update,
            commands,
            lost_records,
            length,
            is_cut_short,
        })
    }
}

/// What a whole recording holds.
pub(crate) struct Survey {
    pub(super) description: Description,
    pub(super) started: Timestamp,
    pub(super) ended: Timestamp,
    /// For each household.
    pub(super) updates: Vec<u64>,
    pub(super) largest_update: u64,
    pub(super) commands: u64,
    pub(super) lost_records: u64,
    /// In bytes, up to the end of the last whole record.
    pub(super) length: u64,
    pub(super) is_cut_short: bool,
}

impl Survey {
    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let cut = "the recording ends in the middle of a record, as after a crash; all before that is whole";
        let gaps = format!(
            "the recording has gaps: {} records were lost to a full or slow disk",
            self.lost_records
        );
        self.is_cut_short
            .then(|| cut.to_owned())
            .into_iter()
            .chain((self.lost_records > 0).then_some(gaps))
    }
}

struct Frames<R> {
    source: BufReader<R>,
    offset: u64,
    is_cut_short: bool,
}

impl<R: Read> Frames<R> {
    fn next(&mut self) -> Result<Option<(Head, Timestamp, Bytes)>, ReadError> {
        let offset = self.offset;
        let bytes = self.read_up_to(HEAD_SIZE)?;
        let Some(head) = bytes.first_chunk().map(Head::decode) else {
            self.is_cut_short = !bytes.is_empty();
            return Ok(None);
        };
        if head.length > MAX_UPDATE_BYTES {
            return Err(ReadError::TooLarge { offset, length: head.length });
        }
        let time = Timestamp::from_microsecond(head.microsecond).ok().filter(|_| head.is_intact);
        let time = time.ok_or(ReadError::Corrupt(offset))?;
        let payload = self.read_up_to(head.length)?;
        if payload.len() < head.length {
            self.is_cut_short = true;
            return Ok(None);
        }
        if crc32fast::hash(&payload) != head.payload_checksum {
            return Err(ReadError::Corrupt(offset));
        }
        self.offset += (HEAD_SIZE + head.length) as u64;
        Ok(Some((head, time, payload.into())))
    }

    fn read_up_to(&mut self, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(length);
        (&mut self.source).take(length as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}
