//! Changes to one value that were sent and that no Update has shown yet.

use super::Millis;

/// How long edits wait, counted from the last tap or from the last confirmation of another.
const CONFIRM_TIMEOUT: Millis = 4_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Adjustment {
    To(i64),
    By(i64),
}

impl Adjustment {
    fn apply(self, value: i64) -> i64 {
        match self {
            Self::To(new) => new,
            // HOLEG never gets the step that would go below 0.
            Self::By(step) if value + step < 0 => value,
            Self::By(step) => value + step,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Edit {
    adjustment: Adjustment,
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
pub(super) struct PendingEdits(Vec<Edit>);

impl PendingEdits {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn shown(&self, confirmed: i64) -> i64 {
        self.0.iter().fold(confirmed, |value, edit| edit.adjustment.apply(value))
    }

    pub(super) fn push(&mut self, adjustment: Adjustment, command: u64, sent: Millis) {
        self.0.push(Edit { adjustment, command, sent });
    }

    /// Drops the oldest edits, as many as explain the change. Later ones stay on top, so the
    /// value on screen does not flick back while HOLEG works through them.
    pub(super) fn confirm(&mut self, old: i64, new: i64) -> Credit {
        if old == new {
            return Credit::default();
        }
        let mut value = old;
        let last_done = self.0.iter().position(|edit| {
            value = edit.adjustment.apply(value);
            value == new
        });
        // Otherwise somebody else had a hand in it, and our steps in that direction are part of it.
        let along = Adjustment::By((new - old).signum());
        let done = last_done.map_or_else(
            || self.0.iter().take_while(|edit| edit.adjustment == along).count(),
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
            .map(|index| self.0.remove(index))
            .is_some()
    }

    /// Returns whether they had waited too long. They go together: half of a plus and a minus
    /// would show an amount that nobody asked for.
    pub(super) fn expire(&mut self, last_confirmation: Millis, now: Millis) -> bool {
        let is_overdue = |edit: &Edit| now >= edit.sent.max(last_confirmation) + CONFIRM_TIMEOUT;
        self.0.last().is_some_and(is_overdue) && !std::mem::take(&mut self.0).is_empty()
    }
}
