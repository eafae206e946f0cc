//! What one client has on its screen, which decides what its commands were meant for. No sockets.

use std::time::Duration;

use holeg_protocol::{Basis, Dialect, Refusal};
use tokio::time::Instant;

use crate::household::{ListId, Snapshot};
use crate::rate::{Allowance, Rate};

pub(crate) const COMMAND_RATE: Rate = Rate { interval: Duration::from_millis(5), burst: 2500 };
/// Shorter than the handheld waits for a confirmation: what it has given up on must not happen.
const LATE_AFTER: Duration = Duration::from_secs(3);

/// The element list that the client was sent last.
#[derive(Clone, Copy, Debug)]
struct SentList {
    list: ListId,
    dialect: Dialect,
    /// The number, on this socket, of the first Update with that list.
    since_update: u64,
}

#[derive(Debug)]
pub(super) struct Screen {
    opened: Instant,
    allowance: Allowance,
    updates_sent: u64,
    sent: Option<SentList>,
    pub(super) basis: Option<Basis>,
}

impl Screen {
    pub(super) fn new(opened: Instant) -> Self {
        Self { opened, allowance: Allowance::full(), updates_sent: 0, sent: None, basis: None }
    }

    pub(super) fn clock(&self, now: Instant) -> u64 {
        now.duration_since(self.opened).as_millis() as u64
    }

    pub(super) fn note_sent(&mut self, snapshot: &Snapshot) {
        self.updates_sent += 1;
        if self.sent.is_none_or(|sent| sent.list != snapshot.list) {
            let dialect = snapshot.update.dialect();
            self.sent =
                Some(SentList { list: snapshot.list, dialect, since_update: self.updates_sent });
        }
    }

    pub(super) fn has_been_sent(&self, list: ListId) -> bool {
        self.sent.is_some_and(|sent| sent.list == list)
    }

    /// The list that a command arriving now was meant for, if that is the one sent last.
    pub(super) fn list_in_view(&self) -> Option<ListId> {
        let is_on_screen =
            |sent: &SentList| self.basis.is_none_or(|basis| basis.update >= sent.since_update);
        self.sent.filter(is_on_screen).map(|sent| sent.list)
    }

    /// `list` is what [`Self::list_in_view`] was when the command's first byte came.
    pub(super) fn check(
        &mut self,
        dialect: Dialect,
        list: Option<ListId>,
        now: Instant,
    ) -> Result<(), Refusal> {
        let delay = self.basis.map_or(0, |basis| self.clock(now).saturating_sub(basis.clock));
        if !self.allowance.take(COMMAND_RATE, now) {
            Err(Refusal::RateLimited)
        } else if self.sent.is_some_and(|sent| Some(sent.list) == list && sent.dialect != dialect) {
            Err(Refusal::Malformed)
        } else if Duration::from_millis(delay) > LATE_AFTER {
            Err(Refusal::Late)
        } else {
            Ok(())
        }
    }
}
