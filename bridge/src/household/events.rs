//! What happens in a room, for those who keep track of it.

use std::sync::Arc;

use holeg_protocol::pages::console::Action;
use holeg_protocol::{Cause, Dialect, Refusal};
use parking_lot::RwLock;

use super::{Household, QueuedCommand, Snapshot};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Event<'a> {
    Added,
    Removed,
    Up(Dialect),
    Update(&'a Snapshot),
    Down(Cause),
    /// Written to HOLEG.
    Forwarded(QueuedCommand),
    Refused(QueuedCommand, Refusal),
    Action(&'a Action),
}

/// Called on the relay's thread, so it must not wait.
pub(crate) trait Listener: Send + Sync {
    /// There is no household for an action on the whole room.
    fn hear(&self, household: Option<&Household>, event: Event<'_>);
}

#[derive(Default)]
pub(crate) struct Events(RwLock<Vec<Arc<dyn Listener>>>);

impl Events {
    pub(crate) fn subscribe(&self, listener: Arc<dyn Listener>) {
        self.0.write().push(listener);
    }

    pub(crate) fn unsubscribe(&self, listener: &Arc<dyn Listener>) {
        self.0.write().retain(|known| !Arc::ptr_eq(known, listener));
    }

    pub(crate) fn publish(&self, household: Option<&Household>, event: Event<'_>) {
        for listener in self.0.read().iter() {
            listener.hear(household, event);
        }
    }
}
