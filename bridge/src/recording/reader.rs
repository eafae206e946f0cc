//! Reads a recording as a stream, one record in memory at a time.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use holeg_protocol::Source;
use jiff::Timestamp;

use super::format::{
    DESCRIPTION, Description, HEAD_SIZE, Head, MAGIC, Payload, VERSION, WHOLE_ROOM,
};
use super::frames::Frames;
use crate::config::address::is_household_name;
use crate::household::Profile;

const NO_HEADER: &str = "it is no recording, or ends before its first record. Get a whole copy of the file that --record wrote";

/// One record, placed in its run.
#[derive(Clone, Debug)]
pub(crate) struct Moment {
    pub(crate) time: Timestamp,
    /// Microseconds since the start, without those that the clock skipped. Never decreasing.
    pub(crate) elapsed: u64,
    /// An index into [`Reader::households`], or `None` for the whole room.
    pub(crate) household: Option<usize>,
    pub(crate) payload: Payload,
}

/// All that is needed to go on reading between two records.
#[derive(Clone, Debug)]
pub(crate) struct Position {
    pub(crate) offset: u64,
    pub(crate) started: Timestamp,
    pub(crate) time: Timestamp,
    pub(crate) elapsed: u64,
    skipped: u64,
}

pub(crate) struct Reader<R> {
    frames: Frames<R>,
    position: Position,
    /// Read ahead, behind damage that is reported first.
    waiting: Option<(Head, Bytes)>,
    /// Those that have appeared so far.
    pub(crate) households: Vec<Profile>,
}

impl<R: Read> Reader<R> {
    pub(crate) fn new(mut source: R) -> Result<Self> {
        let mut start = Vec::new();
        (&mut source).take(MAGIC.len() as u64 + 2).read_to_end(&mut start)?;
        let Some(&[high, low]) = start.strip_prefix(MAGIC) else { bail!(NO_HEADER) };
        let version = u16::from_be_bytes([high, low]);
        ensure!(
            (1..=VERSION).contains(&version),
            "it has format version {version}, and this holeg-bridge reads up to version {VERSION}. \
             Upgrade to a newer holeg-bridge"
        );
        let mut frames = Frames::new(source, start.len() as u64);
        let (head, payload) = frames.next()?.context(NO_HEADER)?;
        let position =
            Position { offset: 0, started: head.time, time: head.time, elapsed: 0, skipped: 0 };
        let mut reader = Self { frames, position, waiting: None, households: Vec::new() };
        match serde_json::from_slice::<Description>(&payload) {
            Ok(description) if head.kind == DESCRIPTION => {
                for (index, profile) in description.households.into_iter().enumerate() {
                    reader.learn(index, Some(profile));
                }
            }
            _ => reader.waiting = Some((head, payload)),
        }
        Ok(reader)
    }

    /// `source` starts at the position's offset.
    pub(crate) fn resume(source: R, position: Position) -> Self {
        let frames = Frames::new(source, position.offset);
        Self { frames, position, waiting: None, households: Vec::new() }
    }

    pub(crate) fn position(&self) -> Position {
        let unread = self.waiting.as_ref().map_or(0, |(head, _)| HEAD_SIZE + head.length);
        Position { offset: self.frames.offset - unread as u64, ..self.position.clone() }
    }

    pub(super) fn is_cut_short(&self) -> bool {
        self.frames.is_cut_short
    }

    /// A household whose description was damaged gets a name of ours.
    fn learn(&mut self, index: usize, profile: Option<Profile>) {
        while self.households.len() <= index {
            let name = format!("household-{}", self.households.len() + 1);
            let (source, unit) = (Source::Holeg, String::new());
            self.households.push(Profile { name, source, unit, consumption: None });
        }
        if let Some(profile) = profile.filter(|profile| is_household_name(&profile.name)) {
            self.households[index] = profile;
        }
    }

    /// `None` at the end, also if the last record was cut short by a crash.
    pub(crate) fn next(&mut self) -> Result<Option<Moment>> {
        if self.waiting.is_none() {
            self.waiting = self.frames.next()?;
        }
        if self.frames.damaged > 0 {
            let damage = Payload::Damage(std::mem::take(&mut self.frames.damaged));
            return Ok(Some(self.moment(None, damage)));
        }
        let Some((head, bytes)) = self.waiting.take() else { return Ok(None) };
        let is_room = head.household == WHOLE_ROOM;
        let payload = Payload::decode(head.kind, bytes)
            .unwrap_or(Payload::Damage((HEAD_SIZE + head.length) as u64));
        let household = match &payload {
            Payload::ClockStep { skipped, .. } => {
                self.position.skipped = self.position.skipped.saturating_add(*skipped);
                None
            }
            Payload::Gap(_) | Payload::Alive | Payload::Damage(_) => None,
            _ if is_room => None,
            other => {
                let added = if let Payload::Added(profile) = other { Some(profile) } else { None };
                self.learn(head.household, added.cloned());
                Some(head.household)
            }
        };
        let Position { started, time, elapsed, skipped, .. } = &mut self.position;
        let since_start = u64::try_from(head.time.as_microsecond() - started.as_microsecond());
        *elapsed = since_start.unwrap_or(0).saturating_sub(*skipped).max(*elapsed);
        *time = head.time;
        Ok(Some(self.moment(household, payload)))
    }

    fn moment(&self, household: Option<usize>, payload: Payload) -> Moment {
        Moment { time: self.position.time, elapsed: self.position.elapsed, household, payload }
    }
}
