//! Where a household's source and its clients meet. No sockets, and no clock of its own.
//!
//! An Update is the complete state, so clients watch only the newest one. Commands go the other
//! way through the rules and the guard, whose checks and queue share one lock.

mod amount;
mod deal;
mod events;
mod fault;
mod guard;
mod rules;

use std::collections::BTreeSet;
use std::sync::Arc;

use bytes::Bytes;
use holeg_protocol::pages::Controls;
use holeg_protocol::pages::console::{DeviceRule, Sums};
use holeg_protocol::{Command, Consumption, Refusal, Source, Totals, Update};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tokio::sync::{Notify, watch};
use tokio::time::Instant;

use crate::telemetry::Counts;
pub(crate) use events::{Event, Events, Listener};
pub(crate) use fault::{Fault, hex};
pub(crate) use guard::Expected;
use guard::{ANY_AMOUNT, Guard};
use rules::Rules;
pub(crate) use rules::{ResetPlan, SavedRules, saved_devices};

/// Stands in for the seat of a command that the operator sent.
pub(crate) const OPERATOR_SEAT: u32 = 0;

/// What stays the same about a household for a whole run. Recordings store it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Profile {
    pub(crate) name: String,
    pub(crate) source: Source,
    pub(crate) unit: String,
    pub(crate) consumption: Option<Consumption>,
}

impl Profile {
    /// Which sign means consumption. Ask once for each element list.
    pub(crate) fn sign(&self, update: &Update<Bytes>) -> Consumption {
        let guess = || Consumption::guess(update.entries().map(|entry| entry.energy));
        self.consumption.unwrap_or_else(guess)
    }
}

pub(crate) fn sums(update: &Update<Bytes>, sign: Consumption) -> Sums {
    let entries = update.entries();
    Totals::of(entries.map(|entry| sign.element_output(entry.amount, entry.energy, entry.enabled)))
        .into()
}

#[derive(Clone, Debug)]
pub(crate) enum State {
    /// The first attempt has had no outcome yet.
    Connecting,
    Down(Arc<Fault>),
    Up(Arc<Snapshot>),
}

#[derive(Debug)]
pub(crate) struct Snapshot {
    pub(crate) update: Update<Bytes>,
    /// Changes with each connection, for clients that were too slow to see the outage between.
    pub(crate) connection: u64,
    /// Changes whenever an index may have come to mean another device.
    pub(crate) list: u64,
    pub(crate) sign: Consumption,
    pub(crate) sums: Sums,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct QueuedCommand {
    /// The number of the socket or HTTP request that sent it.
    pub(crate) client: u32,
    /// The rules do not bind [`OPERATOR_SEAT`].
    pub(crate) seat: u32,
    pub(crate) command: Command,
}

pub(crate) struct Household {
    /// Never given to another household in the same run.
    pub(crate) id: usize,
    pub(crate) profile: Profile,
    pub(crate) counts: Counts,
    state: watch::Sender<State>,
    gate: Mutex<Gate>,
    has_commands: Notify,
    events: Arc<Events>,
}

struct Gate {
    guard: Guard,
    rules: Rules,
}

impl Household {
    pub(crate) fn new(id: usize, profile: Profile, rules: SavedRules, events: Arc<Events>) -> Self {
        Self {
            id,
            profile,
            counts: Counts::default(),
            state: watch::Sender::new(State::Connecting),
            gate: Mutex::new(Gate { guard: Guard::default(), rules: Rules::new(rules) }),
            has_commands: Notify::new(),
            events,
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.profile.name
    }

    pub(crate) fn watch(&self) -> watch::Receiver<State> {
        self.state.subscribe()
    }

    pub(crate) fn state(&self) -> State {
        self.state.borrow().clone()
    }

    pub(crate) fn snapshot(&self) -> Option<Arc<Snapshot>> {
        match self.state() {
            State::Up(snapshot) => Some(snapshot),
            State::Connecting | State::Down(_) => None,
        }
    }

    pub(crate) fn announce(&self, event: Event<'_>) {
        self.events.publish(Some(self), event);
    }

    pub(crate) fn publish(&self, update: Update<Bytes>) {
        let previous = self.snapshot();
        let mut gate = self.gate.lock();
        let list = gate.guard.observe(&update);
        let sign = match &previous {
            Some(previous) if previous.list == list => previous.sign,
            _ => {
                gate.rules.follow_list(&update);
                self.profile.sign(&update)
            }
        };
        drop(gate);
        if previous.is_none() {
            self.announce(Event::Up(update.dialect()));
        }
        let connection = previous.map_or(list, |previous| previous.connection);
        let snapshot = Snapshot { sums: sums(&update, sign), update, connection, list, sign };
        self.counts.updates.add_one();
        self.announce(Event::Update(&snapshot));
        self.state.send_replace(State::Up(Arc::new(snapshot)));
    }

    /// Drops the state and the queued commands. Returns whether the fault is news.
    pub(crate) fn report(&self, fault: &Fault) -> bool {
        self.gate.lock().guard.reset();
        let is_news = !matches!(self.state(), State::Down(known) if *known == *fault);
        if is_news {
            self.state.send_replace(State::Down(Arc::new(fault.clone())));
            self.announce(Event::Down(fault.cause));
        }
        is_news
    }

    /// Queues a command from a sender that was looking at `list`.
    pub(crate) fn submit(
        &self,
        queued: QueuedCommand,
        list: Option<u64>,
        now: Instant,
    ) -> Result<Expected, Refusal> {
        let Gate { guard, rules } = &mut *self.gate.lock();
        let index = guard.locate(queued.command, list)?;
        let limit = if queued.seat == OPERATOR_SEAT {
            ANY_AMOUNT
        } else {
            rules.check(queued.seat, index)?
        };
        let expected = guard.admit(queued, index, &limit, now)?;
        self.has_commands.notify_one();
        Ok(expected)
    }

    pub(crate) fn note_refused(&self, queued: QueuedCommand, reason: Refusal) {
        self.counts.refused(reason).add_one();
        self.announce(Event::Refused(queued, reason));
    }

    pub(crate) fn note_forwarded(&self, queued: QueuedCommand) {
        self.counts.forwarded.add_one();
        self.announce(Event::Forwarded(queued));
    }

    /// Moves the oldest few queued commands to `batch`.
    pub(crate) fn take_commands(&self, batch: &mut Vec<QueuedCommand>) {
        self.gate.lock().guard.take_commands(batch);
    }

    pub(crate) async fn commands_arrive(&self) {
        self.has_commands.notified().await;
    }

    pub(crate) fn rules<T>(&self, read: impl FnOnce(&SavedRules) -> T) -> T {
        read(&self.gate.lock().rules.saved)
    }

    pub(crate) fn change_rules(&self, change: impl FnOnce(&mut SavedRules)) {
        let rules = &mut self.gate.lock().rules;
        change(&mut rules.saved);
        rules.deal_again();
    }

    pub(crate) fn device_rules(&self) -> Vec<DeviceRule> {
        self.gate.lock().rules.by_index.clone()
    }

    pub(crate) fn set_device_rule(&self, index: usize, rule: DeviceRule, snapshot: &Snapshot) {
        self.gate.lock().rules.set_rule(index, rule, &snapshot.update);
    }

    /// Says which seats can be dealt a share. Returns whether shares may have changed.
    pub(crate) fn set_seats(&self, seats: BTreeSet<u32>) -> bool {
        self.gate.lock().rules.set_seats(seats)
    }

    pub(crate) fn controls(&self, seat: u32) -> Controls {
        self.gate.lock().rules.controls(seat)
    }

    /// `None` without a starting state.
    pub(crate) fn reset_plan(&self, snapshot: &Snapshot) -> Option<ResetPlan> {
        let Gate { guard, rules } = &*self.gate.lock();
        Some(ResetPlan::new(rules.saved.starting_state.as_ref()?, &snapshot.update, guard))
    }
}
