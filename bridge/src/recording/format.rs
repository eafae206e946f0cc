//! The layout of a recording. Version 2 adds kinds of record and a command's seat to version 1.

use bytes::{Buf, BufMut, Bytes};
use holeg_protocol::pages::console::Action;
use holeg_protocol::{Cause, CommandDecoder, Dialect, Refusal, Update};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::household::{Profile, QueuedCommand};

pub(super) const MAGIC: &[u8; 8] = b"HOLEGREC";
pub(super) const VERSION: u16 = 2;
pub(super) const EXTENSION: &str = "holegrec";
/// Kind, household, time, payload length, and the checksums of the payload and of all these.
pub(super) const HEAD_SIZE: usize = 1 + 2 + 8 + 4 + 4 + 4;
/// The household of a record that is about all of them.
pub(super) const WHOLE_ROOM: usize = u16::MAX as usize;
/// The seat of a command in version 1.
pub(crate) const UNKNOWN_SEAT: u32 = u32::MAX;

pub(super) const DESCRIPTION: u8 = 0;
const UPDATE: u8 = 1;
const COMMAND: u8 = 2;
const UP: u8 = 3;
const DOWN: u8 = 4;
const GAP: u8 = 5;
const REFUSED: u8 = 6;
const ACTION: u8 = 7;
const ALIVE: u8 = 8;
const ADDED: u8 = 9;
const REMOVED: u8 = 10;
const CLOCK_STEP: u8 = 11;

/// The payload of the first record.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Description {
    pub(super) households: Vec<Profile>,
}

#[derive(Clone, Debug)]
pub(crate) enum Payload {
    Update(Update<Bytes>),
    Command(QueuedCommand),
    Up(Dialect),
    Down(Cause),
    /// This many records, of any household, are missing from here on.
    Gap(u64),
    Refused(QueuedCommand, Refusal),
    Action(Box<Action>),
    /// The run has lasted until now.
    Alive,
    Added(Profile),
    Removed,
    /// In microseconds: how far the clock stepped, and how much of the time before never passed.
    ClockStep {
        step: i64,
        skipped: u64,
    },
    /// This many bytes could not be read. The reader makes it up; no file has it.
    Damage(u64),
}

#[derive(Clone, Debug)]
pub(super) struct Record {
    pub(super) time: Timestamp,
    /// An index into the description's list, which goes on with each household that is added.
    pub(super) household: usize,
    pub(super) payload: Payload,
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
        let command_bytes = |queued: &QueuedCommand| {
            let mut bytes = queued.client.to_be_bytes().to_vec();
            queued.command.encode(Dialect::Java, &mut bytes);
            bytes.put_u32(queued.seat);
            bytes
        };
        match &self.payload {
            Payload::Update(update) => put(UPDATE, update.bytes()),
            Payload::Command(queued) => put(COMMAND, &command_bytes(queued)),
            Payload::Up(dialect) => put(UP, dialect.keyword().as_bytes()),
            Payload::Down(cause) => put(DOWN, cause.keyword().as_bytes()),
            Payload::Gap(lost) => put(GAP, &lost.to_be_bytes()),
            Payload::Refused(queued, reason) => {
                put(REFUSED, &[&command_bytes(queued), reason.keyword().as_bytes()].concat());
            }
            Payload::Action(action) => put(ACTION, &serde_json::to_vec(action).unwrap_or_default()),
            Payload::Alive => put(ALIVE, &[]),
            Payload::Added(profile) => put(ADDED, &serde_json::to_vec(profile).unwrap_or_default()),
            Payload::Removed => put(REMOVED, &[]),
            Payload::ClockStep { step, skipped } => {
                put(CLOCK_STEP, &[step.to_be_bytes(), skipped.to_be_bytes()].concat());
            }
            Payload::Damage(_) => {}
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
    pub(super) time: Timestamp,
    pub(super) length: usize,
    pub(super) payload_checksum: u32,
}

impl Head {
    /// `None` unless the bytes are a sound head.
    pub(super) fn decode(bytes: &[u8; HEAD_SIZE]) -> Option<Self> {
        let mut fields = &bytes[..];
        let (kind, household, microsecond) = (fields.get_u8(), fields.get_u16(), fields.get_i64());
        let (length, payload_checksum) = (fields.get_u32() as usize, fields.get_u32());
        // The cheap tests first, as this runs at every byte of a damaged stretch.
        let is_sound = length <= holeg_protocol::MAX_UPDATE_BYTES
            && fields.get_u32() == crc32fast::hash(&bytes[..HEAD_SIZE - 4]);
        let time = Timestamp::from_microsecond(microsecond).ok().filter(|_| is_sound)?;
        Some(Self { kind, household: household.into(), time, length, payload_checksum })
    }
}

fn decode_command(bytes: &mut &[u8]) -> Option<QueuedCommand> {
    let client = bytes.try_get_u32().ok()?;
    let (command, _) = CommandDecoder::default().decode(bytes).ok()??;
    Some(QueuedCommand { client, seat: bytes.try_get_u32().unwrap_or(UNKNOWN_SEAT), command })
}

impl Payload {
    pub(super) fn decode(kind: u8, payload: Bytes) -> Option<Self> {
        let mut bytes = &payload[..];
        let word = |bytes| str::from_utf8(bytes).unwrap_or_default();
        Some(match kind {
            UPDATE => Self::Update(Update::parse(payload).ok()?),
            COMMAND => Self::Command(decode_command(&mut bytes)?),
            UP => Self::Up(Dialect::from_keyword(word(bytes))?),
            DOWN => Self::Down(Cause::from_keyword(word(bytes)).unwrap_or(Cause::Other)),
            GAP => Self::Gap(bytes.try_get_u64().ok()?),
            REFUSED => Self::Refused(
                decode_command(&mut bytes)?,
                Refusal::from_keyword(word(bytes)).unwrap_or(Refusal::Other),
            ),
            ACTION => Self::Action(serde_json::from_slice(bytes).ok()?),
            ALIVE => Self::Alive,
            ADDED => Self::Added(serde_json::from_slice(bytes).ok()?),
            REMOVED => Self::Removed,
            CLOCK_STEP => Self::ClockStep {
                step: bytes.try_get_i64().ok()?,
                skipped: bytes.try_get_u64().ok()?,
            },
            _ => return None,
        })
    }
}
