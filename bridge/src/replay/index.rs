//! Points in a recording from which it can be read on, so that seeking is quick.

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::Arc;

use crate::household::Snapshot;
use crate::recording::{Checkpoint, Moment, Reader};

const MOST_CHECKPOINTS: usize = 256;
const FIRST_SPACING: u64 = 1 << 20;
/// Households that come up within this many microseconds of the first begin the replay with it.
const SAME_BEGINNING: u64 = 100_000;
/// About what a checkpoint takes for a household, besides its Update.
const TRACK_SIZE: usize = 200;

#[derive(Default)]
pub(super) struct Index {
    checkpoints: Vec<Checkpoint>,
    spacing: u64,
    /// The elapsed time of the first Update.
    pub(super) first_update: Option<u64>,
    /// The first Updates of the households that were there from the beginning.
    pub(super) beginning: BTreeMap<usize, Arc<Snapshot>>,
    /// The offset behind the last Update, and its elapsed time.
    pub(super) last_update: (u64, u64),
}

impl Index {
    pub(super) fn follow(&mut self, moment: &Moment, reader: &Reader<impl Read>) {
        let Some((snapshot, household)) = moment.snapshot.as_ref().zip(moment.household) else {
            return;
        };
        if moment.elapsed - *self.first_update.get_or_insert(moment.elapsed) <= SAME_BEGINNING {
            self.beginning.entry(household).or_insert_with(|| snapshot.clone());
        }
        let offset = reader.position().offset;
        self.last_update = (offset, moment.elapsed);
        // A checkpoint keeps every household's state, which must stay a small part of the file.
        let states = (snapshot.update.bytes().len() + TRACK_SIZE) * reader.households().len();
        self.spacing = self.spacing.max(FIRST_SPACING).max(16 * states as u64);
        if offset - self.checkpoints.last().map_or(0, |last| last.position.offset) > self.spacing {
            self.checkpoints.extend(reader.checkpoint());
        }
        if self.checkpoints.len() > MOST_CHECKPOINTS {
            self.checkpoints = self.checkpoints.drain(..).step_by(2).collect();
            self.spacing *= 2;
        }
    }

    /// The last checkpoint before this elapsed time.
    pub(super) fn before(&self, elapsed: u64) -> Option<&Checkpoint> {
        self.checkpoints.iter().rfind(|checkpoint| checkpoint.position.elapsed < elapsed)
    }
}
