//! Where one element's amount will end up once HOLEG has caught up.
//!
//! HOLEG does not acknowledge commands, and an Update may cross commands that are still on their
//! way. Starting afresh from each Update would then let one minus too many through.

use std::collections::VecDeque;

use holeg_protocol::{Command, Refusal};

#[derive(Debug)]
pub(super) struct Outlook {
    seen: i64,
    unconfirmed: VecDeque<Command>,
    lowest: i64,
    highest: i64,
    /// False after a change that the commands do not explain: any of them may then be done.
    is_on_track: bool,
}

impl Outlook {
    pub(super) fn new(amount: i32) -> Self {
        let seen = amount.into();
        Self { seen, unconfirmed: VecDeque::new(), lowest: seen, highest: seen, is_on_track: true }
    }

    pub(super) fn unconfirmed(&self) -> usize {
        self.unconfirmed.len()
    }

    /// Counts the command in, unless it could take the amount out of range.
    pub(super) fn add(&mut self, command: Command) -> Result<(), Refusal> {
        let range = (command.amount_after(self.lowest), command.amount_after(self.highest));
        if range.0 < 0 || range.1 > i32::MAX.into() {
            return Err(Refusal::BadAmount);
        }
        // No Update will ever confirm a command that changes nothing.
        if range != (self.lowest, self.highest) {
            (self.lowest, self.highest) = range;
            self.unconfirmed.push_back(command);
        }
        Ok(())
    }

    /// Takes in the amount of a new Update. Returns whether it confirms commands.
    pub(super) fn observe(&mut self, amount: i32) -> bool {
        if self.seen == i64::from(amount) {
            return false;
        }
        if !self.is_on_track {
            self.unconfirmed.pop_front();
        } else if let Some(last_done) = self.first_to_reach(amount.into()) {
            self.unconfirmed.drain(..=last_done);
            self.seen = amount.into();
            return true;
        }
        self.lose_track(amount);
        false
    }

    fn first_to_reach(&self, amount: i64) -> Option<usize> {
        let mut expected = self.seen;
        self.unconfirmed.iter().position(|command| {
            expected = command.amount_after(expected);
            expected == amount
        })
    }

    /// Widens the outlook to every outcome from `amount`, however many commands are still to come.
    pub(super) fn lose_track(&mut self, amount: i32) {
        self.is_on_track = false;
        self.seen = amount.into();
        (self.lowest, self.highest) = (self.seen, self.seen);
        let mut later_steps = 0;
        for command in self.unconfirmed.iter().rev() {
            let outcome = command.amount_after(self.seen) + later_steps;
            (self.lowest, self.highest) = (self.lowest.min(outcome), self.highest.max(outcome));
            if matches!(command, Command::SetAmount { .. }) {
                break;
            }
            later_steps = outcome - self.seen;
        }
    }
}
