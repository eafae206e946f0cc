//! The layout of a recording, version 1.

use bytes::{Buf, BufMut, Bytes};
use holeg_protocol::{Cause, CommandDecoder, Dialect, Update};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::household::{Order, Profile};

pub(super) const MAGIC: &[u8; 8] = b"HOLEGREC";
pub(super) const VERSION: u16 = 1;
pub(super) const EXTENSION: &str = "holegrec";
/// Kind, household, time, payload length, and the checksums of the payload and of all these.
pub(super) const HEAD_SIZE: usize = 1 + 2 + 8 + 4 + 4 + 4;

pub(super) const DESCRIPTION: u8 = 0;
const UPDATE: u8 = 1;
const COMMAND: u8 = 2;
const UP: u8 = 3;
const DOWN: u8 = 4;
const GAP: u8 = 5;

/// The payload of the first record.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Description {
    pub(super) households: Vec<Profile>,
}

#[derive(Clone, Debug)]
pub(crate) enum Event {
    Update(Update<Bytes>),
    Command(Order),
    Up(Dialect),
    Down(Cause),
    /// This many records, of any household, are missing from here on.
    Gap(u64),
}

#[derive(Clone, Debug)]
pub(super) struct Record {
    pub(super) time: Timestamp,
    /// A place in the description's list.
    pub(super) household: usize,
    pub(super) event: Event,
}

pub(super) fn file_header(
    description: &Description,
    started: Timestamp,
) -> serde_json::Result<Vec<u8>> {
    let mut out = MAGIC.to_vec();
    out.put_u16(VERSION);
    put_record(&mut out, DESCRIPTION, 0, started, &serde_json::to_vec(description)?);
    Ok(out)
}

impl Record {
    pub(super) fn encode(&self, out: &mut Vec<u8>) {
        let mut put =
            |kind, payload: &[u8]| put_record(out, kind, self.household, self.time, payload);
        match &self.event {
            Event::Update(update) => put(UPDATE, update.bytes()),
            Event::Command(Order { client, command }) => {
                let mut payload = client.to_be_bytes().to_vec();
                command.encode(Dialect::Java, &mut payload);
                put(COMMAND, &payload);
            }
            Event::Up(dialect) => put(UP, dialect.keyword().as_bytes()),
            Event::Down(cause) => put(DOWN, cause.keyword().as_bytes()),
            Event::Gap(lost) => put(GAP, &lost.to_be_bytes()),
        }
    }
}

fn put_record(out: &mut Vec<u8>, kind: u8, household: usize, time: Timestamp, payload: &[u8]) {
    let start = out.len();
    out.put_u8(kind);
    out.put_u16(household as u16);
    out.put_i64(time.as_microsecond());
    out.put_u32(payload.len() as u32);
    out.put_u32(crc32fast::hash(payload));
    out.put_u32(crc32fast::hash(&out[start..]));
    out.put_slice(payload);
}

/// What stands before each payload.
pub(super) struct Head {
    pub(super) kind: u8,
    pub(super) household: usize,
    pub(super) microsecond: i64,
    pub(super) length: usize,
    pub(super) payload_checksum: u32,
    pub(super) is_intact: bool,
}

impl Head {
    pub(super) fn decode(bytes: &[u8; HEAD_SIZE]) -> Self {
        let mut fields = &bytes[..];
        Self {
            kind: fields.get_u8(),
            household: fields.get_u16().into(),
            microsecond: fields.get_i64(),
            length: fields.get_u32() as usize,
            payload_checksum: fields.get_u32(),
            is_intact: fields.get_u32() == crc32fast::hash(&bytes[..HEAD_SIZE - 4]),
        }
    }
}

impl Event {
    pub(super) fn decode(kind: u8, mut payload: Bytes) -> Option<Self> {
        Some(match kind {
            UPDATE => Self::Update(Update::parse(payload).ok()?),
            COMMAND => {
                let client = payload.try_get_u32().ok()?;
                let (command, _) = CommandDecoder::default().decode(&mut &payload[..]).ok()??;
                Self::Command(Order { client, command })
            }
            UP => Self::Up(Dialect::from_keyword(str::from_utf8(&payload).ok()?)?),
            DOWN => Self::Down(
                Cause::from_keyword(str::from_utf8(&payload).ok()?).unwrap_or(Cause::Other),
            ),
            GAP => Self::Gap(payload.try_get_u64().ok()?),
            _ => return None,
        })
    }
}
