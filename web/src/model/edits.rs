//! Changes to one value that were sent and that no Update has shown yet.

use super::Millis;

/// How long an edit waits, counted from its tap or from the last confirmation of another.
const CONFIRM_TIMEOUT: Millis = 4_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Change {
    To(i64),
    By(i64),
}

impl Change {
    fn apply(self, value: i64) -> i64 {
        match self {
            Self::To(new) => new,
            Self::By(step) => value + step,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Edit {
    change: Change,
    /// The command's number on its socket.
    command: u64,
    sent: Millis,
}

/// Whose doing a new value is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Credit {
    pub(super) ours: bool,
    pub(super) theirs: bool,
}

#[derive(Debug, Default)]
pub(super) struct Edits(Vec<Edit>);

impl Edits {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn shown(&self, confirmed: i64) -> i64 {
        self.0.iter().fold(confirmed, |value, edit| edit.change.apply(value))
    }

    pub(super) fn push(&mut self, change: Change, command: u64, sent: Millis) {
        self.0.push(Edit { change, command, sent });
    }

    /// Drops the oldest edits, as many as explain the change. Later ones stay on top, so the
    /// value on screen does not flick back while HOLEG works through them.
    pub(super) fn confirm(&mut self, old: i64, new: i64) -> Credit {
        if old == new {
            return Credit::default();
        }
        let mut value = old;
        let last_done = self.0.iter().position(|edit| {
            value = edit.change.apply(value);
            value == new
        });
        // Otherwise somebody else had a hand in it, and our steps in that direction are part of it.
        let along = Change::By((new - old).signum());
        let done = last_done.map_or_else(
            || self.0.iter().take_while(|edit| edit.change == along).count(),
            |last| last + 1,
        );
        self.0.drain(..done);
        Credit { ours: done > 0, theirs: last_done.is_none() }
    }

    /// Returns whether the command was one of these.
    pub(super) fn withdraw(&mut self, command: u64) -> bool {
        self.0
            .iter()
            .position(|edit| edit.command == command)
            .map(|place| self.0.remove(place))
            .is_some()
    }

    /// Returns whether any edit had waited too long.
    pub(super) fn expire(&mut self, last_confirmation: Millis, now: Millis) -> bool {
        let is_overdue = |edit: &&Edit| now >= edit.sent.max(last_confirmation) + CONFIRM_TIMEOUT;
        let overdue = self.0.iter().take_while(is_overdue).count();
        self.0.drain(..overdue);
        overdue > 0
    }
}
