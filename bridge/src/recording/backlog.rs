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
    /// Each household's newest state, and whether it is among the bytes. A reader trusts no state
    /// from before a gap, and a quiet HOLEG will not repeat it.
    newest: BTreeMap<usize, (Record, bool)>,
    pub(super) lost_records: u64,
}

#[derive(Debug)]
struct Gap {
    since: Timestamp,
    /// Since it was last marked.
    lost: u64,
    is_marked: bool,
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
        let is_kept = self.bytes.len()
            < LIMIT + if is_rare { holeg_protocol::MAX_UPDATE_BYTES + RESERVE } else { 0 };
        if is_kept {
            self.mark_gap();
            record.encode(&mut self.bytes);
        }
        let time = record.time;
        let is_loss = match record.payload {
            Payload::Update(_) | Payload::Down(_) => self
                .newest
                .insert(record.household, (record, is_kept))
                .is_some_and(|(_, was_kept)| !was_kept),
            Removed => {
                self.newest.remove(&record.household);
                true
            }
            _ => true,
        };
        if !is_kept {
            self.gap.get_or_insert(Gap { since: time, lost: 0, is_marked: false }).lost +=
                u64::from(is_loss);
            self.lost_records += u64::from(is_loss);
        }
    }

    /// Before any later record, so that the gap begins where it did.
    fn mark_gap(&mut self) {
        if let Some(gap) = self.gap.as_mut().filter(|gap| gap.lost > 0) {
            let payload = Payload::Gap(std::mem::take(&mut gap.lost));
            Record { time: gap.since, household: 0, payload }.encode(&mut self.bytes);
            gap.is_marked = true;
        }
    }

    /// Everything to write next, with the gap marked.
    pub(super) fn take(&mut self) -> Vec<u8> {
        self.mark_gap();
        if let Some(Gap { since, is_marked, .. }) = self.gap.take() {
            let mut states: Vec<_> =
                self.newest.values_mut().filter(|(_, is_kept)| is_marked || !is_kept).collect();
            states.sort_by_key(|(record, _)| record.time);
            for (record, is_kept) in states {
                (record.time, *is_kept) = (record.time.max(since), true);
                record.encode(&mut self.bytes);
            }
        }
        std::mem::take(&mut self.bytes)
    }
}
