//! Points in a recording from which it can be read on, so that seeking is quick.

use std::collections::BTreeMap;
use std::io::Read;

use crate::recording::{Moment, Payload, Position, Reader};

const MOST_CHECKPOINTS: usize = 256;
const FIRST_SPACING: u64 = 1 << 20;

/// Each household's last Update or outage.
pub(super) type States = BTreeMap<usize, Moment>;

pub(super) fn follow(states: &mut States, moment: &Moment) {
    if let (Payload::Update(_) | Payload::Down(_) | Payload::Removed, Some(household)) =
        (&moment.payload, moment.household)
    {
        states.insert(household, moment.clone());
    }
}

#[derive(Default)]
pub(super) struct Index {
    checkpoints: Vec<(Position, States)>,
    spacing: u64,
    states: States,
    /// The elapsed time of the first Update.
    pub(super) first_update: Option<u64>,
    /// For each household, the offset behind its last Update and that Update's elapsed time.
    pub(super) last_updates: BTreeMap<usize, (u64, u64)>,
}

impl Index {
    pub(super) fn follow(&mut self, moment: &Moment, reader: &Reader<impl Read>) {
        let position = reader.position();
        follow(&mut self.states, moment);
        if let (Payload::Update(update), Some(household)) = (&moment.payload, moment.household) {
            self.first_update.get_or_insert(moment.elapsed);
            self.last_updates.insert(household, (position.offset, moment.elapsed));
            // A checkpoint keeps every household's state, which must stay a small part of the file.
            let states = (update.bytes().len() * self.states.len()) as u64;
            self.spacing = self.spacing.max(FIRST_SPACING).max(16 * states);
        }
        let last = self.checkpoints.last().map_or(0, |(position, _)| position.offset);
        if position.offset - last > self.spacing.max(FIRST_SPACING) {
            self.checkpoints.push((position, self.states.clone()));
        }
        if self.checkpoints.len() > MOST_CHECKPOINTS {
            self.checkpoints = self.checkpoints.drain(..).step_by(2).collect();
            self.spacing *= 2;
        }
    }

    /// The last checkpoint before this elapsed time.
    pub(super) fn before(&self, elapsed: u64) -> Option<&(Position, States)> {
        self.checkpoints.iter().rfind(|(position, _)| position.elapsed < elapsed)
    }
}
