//! Keeps one device's amount in range, whatever HOLEG does with the commands for it.
//!
//! HOLEG acknowledges nothing. It may be late, merge Updates, clamp a value or ignore a command.
//! So two things are tracked apart:
//!
//! - What is *possible*, which no timer ever shortens. A plus or minus goes out as it is only if
//!   every possible outcome is in range. Otherwise it goes out as the SetAmount that means the same.
//! - What is *expected* of an obedient HOLEG, which decides what a tap means. It falls back to the
//!   amount shown when an Update contradicts it, or when the device has been left alone.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::time::Duration;

use holeg_protocol::{Command, Refusal};
use tokio::time::Instant;

/// Shorter than the handheld waits for a confirmation, so both then agree on the amount.
pub(super) const QUIET_AFTER: Duration = Duration::from_secs(3);

/// The lowest and the highest amount that some choice of the commands leads to.
#[derive(Clone, Copy, Debug)]
struct Reach(i64, i64);

impl Reach {
    fn with(self, command: Command) -> Self {
        Self(self.0.min(command.amount_after(self.0)), self.1.max(command.amount_after(self.1)))
    }

    fn is_within(self, range: &RangeInclusive<i64>) -> bool {
        range.contains(&self.0) && range.contains(&self.1)
    }
}

#[derive(Debug)]
pub(super) struct AmountTracker {
    shown: i64,
    /// Commands that may still be on their way. `None` once there were too many to keep.
    unconfirmed: Option<VecDeque<Command>>,
    reach: Reach,
    /// The amounts that an obedient HOLEG is still to show, in order.
    expected: VecDeque<i64>,
    last_command: Instant,
}

impl AmountTracker {
    pub(super) fn new(amount: i32, now: Instant) -> Self {
        let shown = amount.into();
        Self {
            shown,
            unconfirmed: Some(VecDeque::new()),
            reach: Reach(shown, shown),
            expected: VecDeque::new(),
            last_command: now,
        }
    }

    pub(super) fn is_settled(&self) -> bool {
        self.expected.is_empty() && self.unconfirmed.as_ref().is_some_and(VecDeque::is_empty)
    }

    pub(super) fn expected(&self) -> i64 {
        self.expected.back().copied().unwrap_or(self.shown)
    }

    /// Returns the command to forward. `capacity` bounds the commands that are remembered.
    pub(super) fn admit(
        &mut self,
        command: Command,
        limit: &RangeInclusive<i64>,
        capacity: usize,
        now: Instant,
    ) -> Result<Command, Refusal> {
        if now >= self.last_command + QUIET_AFTER {
            self.expected.clear();
        }
        let before = self.expected();
        let target = command.amount_after(before);
        let amount = i32::try_from(target).ok().filter(|&amount| amount >= 0);
        let amount = amount.ok_or(Refusal::BadAmount)?;
        let is_step_towards_limit = match command {
            Command::IncreaseAmount { .. } => target < *limit.start(),
            Command::DecreaseAmount { .. } => target > *limit.end(),
            _ => false,
        };
        if !limit.contains(&target) && !is_step_towards_limit {
            return Err(Refusal::Limited);
        }
        let outcome = Reach(command.amount_after(self.reach.0), command.amount_after(self.reach.1));
        let is_safe = self.unconfirmed.is_some() && outcome.is_within(limit);
        let command =
            if is_safe { command } else { Command::SetAmount { index: command.index(), amount } };

        self.last_command = now;
        self.reach = self.reach.with(command);
        self.unconfirmed.take_if(|commands| commands.len() >= capacity);
        if let Some(commands) = &mut self.unconfirmed {
            commands.push_back(command);
        }
        if target != before {
            self.expected.drain(..self.expected.len().saturating_sub(capacity));
            self.expected.push_back(target);
        }
        Ok(command)
    }

    /// Takes in the amount of a new Update with the same list.
    pub(super) fn observe(&mut self, amount: i32) {
        let amount = i64::from(amount);
        if amount == self.shown {
            return;
        }
        let reached = self.expected.iter().position(|&expected| expected == amount);
        self.expected.drain(..reached.map_or(self.expected.len(), |last| last + 1));
        // Only the fewest commands that can explain the change are known to be done.
        if let Some(commands) = &mut self.unconfirmed {
            let mut reach = Reach(self.shown, self.shown);
            // An edit in HOLEG can look like any change, so a lower amount must be seen to be done.
            let is_lower = |command: &Command| matches!(*command, Command::SetAmount { amount: set, .. } if i64::from(set) < amount);
            let last_done =
                commands.iter().take_while(|command| !is_lower(command)).position(|&command| {
                    reach = reach.with(command);
                    (reach.0..=reach.1).contains(&amount)
                });
            commands.drain(..last_done.map_or(0, |last| last + 1));
        }
        self.start_from(amount);
    }

    /// Takes in the amount of a new list. Commands on their way will meet whatever has this index.
    pub(super) fn observe_other_device(&mut self, amount: i32) {
        self.expected.clear();
        self.start_from(amount.into());
    }

    fn start_from(&mut self, amount: i64) {
        self.shown = amount;
        let commands = self.unconfirmed.iter().flatten();
        self.reach = commands.fold(Reach(amount, amount), |reach, &command| reach.with(command));
    }
}
