//! All households together, with the seats in them and the rounds that they play. No sockets.

mod actions;
mod feed;
mod rounds;
mod seats;

use std::collections::BTreeMap;
use std::sync::Arc;

use holeg_protocol::pages::Controls;
use holeg_protocol::{Refusal, Role, Source};
use parking_lot::{Mutex, RwLock};
use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use tokio::time::Instant;

use crate::household::{
    Event, Events, Expected, Household, OPERATOR_SEAT, Profile, QueuedCommand, SavedRules,
};
use crate::telemetry::Count;
use feed::Feed;
use rounds::Rounds;
use seats::{SavedSeats, Seats};

/// The part of a room that survives a restart.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SavedRoom {
    /// By name, also for households that this run does not have.
    households: BTreeMap<String, SavedRules>,
    seats: SavedSeats,
}

pub(crate) struct Room {
    pub(crate) events: Arc<Events>,
    pub(crate) feed: Arc<Feed>,
    pub(crate) rounds: Arc<Mutex<Rounds>>,
    pub(crate) seats: Mutex<Seats>,
    /// Handhelds, which share one Wi-Fi whatever their household.
    pub(crate) handhelds: Count,
    households: RwLock<Vec<Arc<Household>>>,
    absent_rules: Mutex<BTreeMap<String, SavedRules>>,
    ids: Count,
    changes: watch::Sender<()>,
}

impl Room {
    pub(crate) fn new(saved: SavedRoom) -> Self {
        let room = Self {
            events: Arc::default(),
            feed: Arc::default(),
            rounds: Arc::default(),
            seats: Mutex::new(Seats::new(saved.seats)),
            handhelds: Count::default(),
            households: RwLock::default(),
            absent_rules: Mutex::new(saved.households),
            ids: Count::default(),
            changes: watch::Sender::new(()),
        };
        room.events.subscribe(room.feed.clone());
        room.events.subscribe(room.rounds.clone());
        room
    }

    pub(crate) fn saved(&self) -> SavedRoom {
        let mut households = self.absent_rules.lock().clone();
        for household in self.households() {
            households.insert(household.name().to_owned(), household.rules(Clone::clone));
        }
        households.retain(|_, rules| *rules != SavedRules::default());
        SavedRoom { households, seats: self.seats.lock().saved.clone() }
    }

    /// Wakes when rules, shares, rounds or the list of households change.
    pub(crate) fn changes(&self) -> watch::Receiver<()> {
        self.changes.subscribe()
    }

    pub(crate) fn note_change(&self) {
        self.changes.send_replace(());
    }

    pub(crate) fn households(&self) -> Vec<Arc<Household>> {
        self.households.read().clone()
    }

    pub(crate) fn household(&self, name: &str) -> Option<Arc<Household>> {
        self.households.read().iter().find(|household| household.name() == name).cloned()
    }

    pub(crate) fn add(&self, profile: Profile) -> Arc<Household> {
        let rules = self.absent_rules.lock().remove(&profile.name).unwrap_or_default();
        let id = self.ids.add_one() as usize;
        let household = Arc::new(Household::new(id, profile, rules, self.events.clone()));
        self.households.write().push(household.clone());
        household.announce(Event::Added);
        self.note_change();
        household
    }

    pub(crate) fn remove(&self, household: &Household) {
        self.households.write().retain(|known| known.id != household.id);
        self.absent_rules.lock().insert(household.name().to_owned(), household.rules(Clone::clone));
        household.announce(Event::Removed);
        self.note_change();
    }

    /// The seat of the browser that holds this key, or else a new one.
    pub(crate) fn seat(&self, key: Option<&str>) -> u32 {
        self.seats.lock().take(key)
    }

    pub(crate) fn enter(&self, household: &Household, seat: u32, role: Role, now: Instant) {
        household.counts.clients.add_one();
        if seat != OPERATOR_SEAT {
            self.seats.lock().enter(household.id, seat, role == Role::Control, now);
            self.deal_to_players(household);
        }
    }

    pub(crate) fn leave(&self, household: &Household, seat: u32, now: Instant) {
        household.counts.clients.remove_one();
        self.seats.lock().leave(household.id, seat, now);
    }

    /// Call it about once a second.
    pub(crate) fn tick(&self, now: Instant) {
        self.seats.lock().forget_absent(now);
        self.households().iter().for_each(|household| self.deal_to_players(household));
    }

    fn deal_to_players(&self, household: &Household) {
        if household.rules(|rules| rules.dealt)
            && household.set_seats(self.seats.lock().players(household.id))
        {
            self.note_change();
        }
    }

    fn is_muted(&self, seat: u32) -> bool {
        self.seats.lock().saved.muted.contains(&seat)
    }

    /// The one way in for every command, whoever sends it.
    pub(crate) fn submit(
        &self,
        household: &Household,
        role: Role,
        queued: QueuedCommand,
        list: Option<u64>,
        now: Instant,
    ) -> Result<Expected, Refusal> {
        if household.profile.source == Source::Replay {
            Err(Refusal::Replay)
        } else if role != Role::Control {
            Err(Refusal::ViewOnly)
        } else if self.is_muted(queued.seat) {
            Err(Refusal::Muted)
        } else {
            household.submit(queued, list, now)
        }
    }

    pub(crate) fn controls(&self, household: &Household, seat: u32) -> Controls {
        if seat == OPERATOR_SEAT {
            return Controls::default();
        }
        let mut controls = household.controls(seat);
        if self.is_muted(seat) {
            controls.barrier = Some(Refusal::Muted);
        }
        controls
    }
}
