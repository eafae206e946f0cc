//! Where a household's link and its clients meet.
//!
//! An Update is the complete state, so clients watch only the newest one. Commands go the other
//! way through the [`Guard`], whose check and queue share one lock.

mod guard;
mod outlook;

use std::sync::Arc;
use std::time::Instant;

use bytes::Bytes;
use holeg_protocol::{Command, Consumption, Refusal, Source, Totals, Update};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tokio::sync::{Notify, watch};

use crate::link::Fault;
use crate::metrics::Counts;
use guard::Guard;

/// What stays the same about a household for a whole run. Recordings store it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Profile {
    pub(crate) name: String,
    pub(crate) source: Source,
    pub(crate) unit: String,
    pub(crate) consumption: Option<Consumption>,
}

#[derive(Clone, Debug)]
pub(crate) enum State {
    /// The first attempt has had no outcome yet.
    Connecting,
    Down(Arc<Fault>),
    Up(Snapshot),
}

#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub(crate) update: Update<Bytes>,
    /// Changes with each connection, for clients that were too slow to see the outage between.
    pub(crate) connection: u64,
    /// Changes whenever an index may have come to mean another device.
    pub(crate) list: u64,
    consumption: Consumption,
}

impl Snapshot {
    pub(crate) fn totals(&self) -> Totals {
        let entries = self.update.entries();
        Totals::of(entries.map(|entry| {
            self.consumption.element_output(entry.amount, entry.energy, entry.enabled)
        }))
    }
}

/// A command that has passed the guard, and the number of the client that sent it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Order {
    pub(crate) client: u32,
    pub(crate) command: Command,
}

pub(crate) struct Household {
    pub(crate) profile: Profile,
    pub(crate) counts: Counts,
    state: watch::Sender<State>,
    guard: Mutex<Guard>,
    has_orders: Notify,
}

impl Household {
    pub(crate) fn new(profile: Profile) -> Arc<Self> {
        Arc::new(Self {
            profile,
            counts: Counts::default(),
            state: watch::Sender::new(State::Connecting),
            guard: Mutex::default(),
            has_orders: Notify::new(),
        })
    }

    pub(crate) fn watch(&self) -> watch::Receiver<State> {
        self.state.subscribe()
    }

    pub(crate) fn state(&self) -> State {
        self.state.borrow().clone()
    }

    pub(crate) fn snapshot(&self) -> Option<Snapshot> {
        match self.state() {
            State::Up(snapshot) => Some(snapshot),
            State::Connecting | State::Down(_) => None,
        }
    }

    pub(crate) fn publish(&self, update: Update<Bytes>) {
        let list = self.guard.lock().observe(&update, Instant::now());
        let previous = self.snapshot();
        let consumption = match &previous {
            Some(previous) if previous.list == list => previous.consumption,
            _ => (self.profile.consumption)
                .unwrap_or_else(|| Consumption::guess(update.entries().map(|entry| entry.energy))),
        };
        let connection = previous.map_or(list, |previous| previous.connection);
        self.counts.updates.add_one();
        self.state.send_replace(State::Up(Snapshot { update, connection, list, consumption }));
    }

    /// Drops the state and the queued commands. Returns whether the fault is news.
    pub(crate) fn report(&self, fault: &Fault) -> bool {
        self.guard.lock().reset();
        self.state.send_if_modified(|state| {
            let is_news = !matches!(state, State::Down(known) if **known == *fault);
            if is_news {
                *state = State::Down(Arc::new(fault.clone()));
            }
            is_news
        })
    }

    /// Queues a command from a client that was looking at `list`.
    pub(crate) fn submit(
        &self,
        order: Order,
        list: Option<u64>,
        now: Instant,
    ) -> Result<(), Refusal> {
        self.guard.lock().admit(order, list, now)?;
        self.has_orders.notify_one();
        Ok(())
    }

    /// Moves the oldest few queued commands to `batch`.
    pub(crate) fn take_orders(&self, batch: &mut Vec<Order>) {
        self.guard.lock().take_orders(batch);
    }

    pub(crate) async fn orders_arrive(&self) {
        self.has_orders.notified().await;
    }
}
