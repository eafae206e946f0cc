//! Anonymous seats. A browser holds a random key, and the room holds the number that goes with it.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use data_encoding::BASE64URL_NOPAD;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tokio::time::Instant;

/// A phone that reloads is back within this time, and keeps its share.
const GRACE: Duration = Duration::from_secs(5);
/// Past this, the oldest seats that are neither here nor muted are forgotten.
const REMEMBERED: usize = 4096;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SavedSeats {
    /// By the key's hash, so that the file lets nobody take another's seat.
    numbers: BTreeMap<String, u32>,
    pub(crate) muted: BTreeSet<u32>,
}

#[derive(Debug)]
struct Presence {
    sockets: usize,
    may_control: bool,
    left: Instant,
}

#[derive(Debug, Default)]
pub(crate) struct Seats {
    pub(crate) saved: SavedSeats,
    last: u32,
    /// By household and seat.
    present: BTreeMap<(usize, u32), Presence>,
}

impl Seats {
    pub(super) fn new(saved: SavedSeats) -> Self {
        let last = saved.numbers.values().chain(&saved.muted).max().copied().unwrap_or(0);
        Self { saved, last, present: BTreeMap::new() }
    }

    /// Without a key the seat lasts for one connection.
    pub(super) fn take(&mut self, key: Option<&str>) -> u32 {
        let hash = key.map(|key| BASE64URL_NOPAD.encode(&Sha256::digest(key)[..12]));
        if let Some(&known) = hash.as_ref().and_then(|hash| self.saved.numbers.get(hash)) {
            return known;
        }
        self.last = self.last.checked_add(1).unwrap_or(1);
        self.saved.numbers.extend(hash.map(|hash| (hash, self.last)));
        if self.saved.numbers.len() > REMEMBERED + self.present.len() + self.saved.muted.len() {
            let here: BTreeSet<_> = self.present.keys().map(|&(_, seat)| seat).collect();
            let SavedSeats { numbers, muted } = &mut self.saved;
            let recent = self.last.saturating_sub(REMEMBERED as u32 / 2);
            numbers.retain(|_, seat| *seat > recent || here.contains(seat) || muted.contains(seat));
        }
        self.last
    }

    pub(crate) fn exists(&self, seat: u32) -> bool {
        (1..=self.last).contains(&seat)
    }

    pub(super) fn enter(&mut self, household: usize, seat: u32, may_control: bool, now: Instant) {
        let sockets = self.present.get(&(household, seat)).map_or(0, |known| known.sockets) + 1;
        self.present.insert((household, seat), Presence { sockets, may_control, left: now });
    }

    pub(super) fn leave(&mut self, household: usize, seat: u32, now: Instant) {
        if let Some(presence) = self.present.get_mut(&(household, seat)) {
            presence.sockets = presence.sockets.saturating_sub(1);
            presence.left = now;
        }
    }

    pub(super) fn forget_absent(&mut self, now: Instant) {
        self.present.retain(|_, presence| presence.sockets > 0 || now < presence.left + GRACE);
    }

    /// The seats that can be dealt a share.
    pub(crate) fn players(&self, household: usize) -> BTreeSet<u32> {
        let here = self.present.range((household, 0)..=(household, u32::MAX));
        here.filter(|((_, seat), presence)| {
            presence.may_control && !self.saved.muted.contains(seat)
        })
        .map(|(&(_, seat), _)| seat)
        .collect()
    }

    /// Each connected seat, after its household.
    pub(crate) fn connected(&self) -> impl Iterator<Item = (usize, u32)> {
        self.present.iter().filter(|(_, presence)| presence.sockets > 0).map(|(&key, _)| key)
    }
}
