//! How long each Update held, in order and in constant memory.
//!
//! A row of `totals.csv` must wait for its household's next Update. So that a quiet household
//! cannot make all later rows wait, a first pass notes the ends of the few holds that are long.

use std::collections::HashMap;

use crate::recording::{Moment, Payload};

/// The most rows that wait.
const LONG: u64 = 4096;

/// Follows which Update is each household's current one.
#[derive(Default)]
pub(super) struct Holds {
    /// The number of the last Update. The first is 1.
    pub(super) updates: u64,
    current: HashMap<usize, u64>,
}

impl Holds {
    /// Returns the number of the Update whose hold ends here.
    pub(super) fn follow(&mut self, moment: &Moment) -> Option<u64> {
        let household = moment.household?;
        match moment.payload {
            Payload::Update(_) => {
                self.updates += 1;
                self.current.insert(household, self.updates)
            }
            Payload::Down(_) | Payload::Removed => self.current.remove(&household),
            _ => None,
        }
    }
}

/// By an Update's number, the elapsed time at which it ended.
#[derive(Default)]
pub(super) struct LongHolds {
    holds: Holds,
    pub(super) ends: HashMap<u64, u64>,
}

impl LongHolds {
    pub(super) fn follow(&mut self, moment: &Moment) {
        if let Some(ended) =
            self.holds.follow(moment).filter(|ended| self.holds.updates - ended > LONG)
        {
            self.ends.insert(ended, moment.elapsed);
        }
    }

    pub(super) fn finish(&mut self, elapsed: u64) {
        self.ends.extend(self.holds.current.values().map(|&update| (update, elapsed)));
    }
}
