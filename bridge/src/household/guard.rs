//! Decides which commands may reach HOLEG. No sockets and no clock of its own.

use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use bytes::Bytes;
use holeg_protocol::{Command, Refusal, Update};

use super::Order;
use super::outlook::Outlook;

/// How many commands may wait in the bridge.
const QUEUE_LIMIT: usize = 16_384;
/// How many amount changes may be on their way without an Update that shows them.
const UNCONFIRMED_LIMIT: usize = 65_536;
const BATCH_SIZE: usize = 256;
/// Commands that an Update has passed over for this long are taken to have had no effect.
const FORGET_AFTER: Duration = Duration::from_secs(10);

#[derive(Debug, Default)]
pub(super) struct Guard {
    update: Option<Update<Bytes>>,
    list: u64,
    amounts: Vec<i32>,
    /// By index, for the elements that have unconfirmed amount changes.
    outlooks: HashMap<usize, Outlook>,
    unconfirmed: usize,
    passed_over_since: Option<Instant>,
    queue: VecDeque<Order>,
}

impl Guard {
    /// Takes in the newest Update and returns the number of its element list.
    pub(super) fn observe(&mut self, update: &Update<Bytes>, now: Instant) -> u64 {
        let previous =
            self.update.replace(update.clone()).filter(|old| old.has_same_list_as(update));
        if previous.is_none() {
            self.list += 1;
            // Their indices were meant for the old list.
            self.queue.clear();
        }
        self.amounts.clear();
        self.amounts.extend(update.entries().map(|entry| entry.amount));
        if !self.outlooks.is_empty() {
            self.settle(update, previous.as_ref(), now);
        }
        self.list
    }

    fn settle(&mut self, update: &Update<Bytes>, same_list: Option<&Update<Bytes>>, now: Instant) {
        let mut is_catching_up = same_list.is_some_and(|old| {
            old.entries().zip(update.entries()).any(|(old, new)| old.enabled != new.enabled)
        });
        self.outlooks.retain(|&index, outlook| {
            let Some(&amount) = self.amounts.get(index) else { return false };
            match same_list {
                Some(_) => is_catching_up |= outlook.observe(amount),
                None => outlook.lose_track(amount),
            }
            outlook.unconfirmed() > 0
        });
        self.unconfirmed = self.outlooks.values().map(Outlook::unconfirmed).sum();
        self.passed_over_since =
            if is_catching_up { None } else { self.passed_over_since.or(Some(now)) };
    }

    /// Forgets everything that belonged to the connection.
    pub(super) fn reset(&mut self) {
        *self = Self { list: self.list, ..Self::default() };
    }

    pub(super) fn admit(
        &mut self,
        order: Order,
        list: Option<u64>,
        now: Instant,
    ) -> Result<(), Refusal> {
        if self.update.is_none() {
            return Err(Refusal::HolegAway);
        }
        if list != Some(self.list) {
            return Err(Refusal::StaleList);
        }
        let index = usize::try_from(order.command.index()).map_err(|_| Refusal::BadIndex)?;
        let amount = *self.amounts.get(index).ok_or(Refusal::BadIndex)?;
        if self.queue.len() >= QUEUE_LIMIT {
            return Err(Refusal::Busy);
        }
        if !matches!(order.command, Command::SetEnable { .. }) {
            self.admit_amount_change(order.command, index, amount, now)?;
        }
        self.queue.push_back(order);
        Ok(())
    }

    fn admit_amount_change(
        &mut self,
        command: Command,
        index: usize,
        amount: i32,
        now: Instant,
    ) -> Result<(), Refusal> {
        if self.passed_over_since.is_some_and(|since| now >= since + FORGET_AFTER) {
            self.outlooks.clear();
            self.unconfirmed = 0;
        }
        if self.unconfirmed >= UNCONFIRMED_LIMIT {
            return Err(Refusal::Busy);
        }
        let outlook = self.outlooks.entry(index).or_insert_with(|| Outlook::new(amount));
        let before = outlook.unconfirmed();
        outlook.add(command)?;
        self.unconfirmed += outlook.unconfirmed() - before;
        self.passed_over_since = None;
        Ok(())
    }

    pub(super) fn take_orders(&mut self, batch: &mut Vec<Order>) {
        batch.extend(self.queue.drain(..self.queue.len().min(BATCH_SIZE)));
    }
}

#[cfg(test)]
#[path = "guard_tests.rs"]
mod tests;
