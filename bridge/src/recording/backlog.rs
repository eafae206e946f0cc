//! The records that wait for the disk. Bounded: past the limit they are counted, not kept.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::format::{Payload, Record};

const LIMIT: usize = 16 << 20;
/// Kept for the rare records that give all others their meaning.
const RESERVE: usize = 1 << 20;

#[derive(Debug, Default)]
pub(super) struct Backlog {
    bytes: Vec<u8>,
    gap: Option<Gap>,
    pub(super) lost_records: u64,
}

#[derive(Debug)]
struct Gap {
    since: Timestamp,
    lost: u64,
    /// Each household's state at the end of the gap, as a quiet HOLEG will not repeat it.
    newest: BTreeMap<usize, Record>,
}

impl Backlog {
    pub(super) fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub(super) fn has_gap(&self) -> bool {
        self.gap.is_some()
    }

    pub(super) fn push(&mut self, record: Record) {
        use Payload::{Action, Added, ClockStep, Removed};
        let is_rare = matches!(record.payload, Action(_) | Added(_) | Removed | ClockStep { .. });
        if self.bytes.len()
            < LIMIT + if is_rare { holeg_protocol::MAX_UPDATE_BYTES + RESERVE } else { 0 }
        {
            return record.encode(&mut self.bytes);
        }
        let gap =
            self.gap.get_or_insert(Gap { since: record.time, lost: 0, newest: BTreeMap::new() });
        let is_state = matches!(record.payload, Payload::Update(_) | Payload::Down(_));
        if !is_state || gap.newest.insert(record.household, record).is_some() {
            gap.lost += 1;
            self.lost_records += 1;
        }
    }

    /// Everything to write next, with the gap marked.
    pub(super) fn take(&mut self) -> Vec<u8> {
        let mut bytes = std::mem::take(&mut self.bytes);
        if let Some(Gap { since, lost, newest }) = self.gap.take() {
            if lost > 0 {
                Record { time: since, household: 0, payload: Payload::Gap(lost) }
                    .encode(&mut bytes);
            }
            let mut states: Vec<_> = newest.into_values().collect();
            states.sort_by_key(|record| record.time);
            for record in states {
                record.encode(&mut bytes);
            }
        }
        bytes
    }
}
