//! Who changed what, lately.

use std::collections::VecDeque;

use holeg_protocol::pages::console::{Action, CommandBody, FeedEntry};
use jiff::Timestamp;

use crate::household::{Household, Origin, QueuedCommand};

const LENGTH: usize = 200;
const LONGEST_NAME: usize = 80;

/// The newest entry first.
#[derive(Default)]
pub(super) struct Feed(VecDeque<FeedEntry>);

impl Feed {
    pub(super) fn entries(&self) -> impl Iterator<Item = &FeedEntry> {
        self.0.iter()
    }

    pub(super) fn note_command(
        &mut self,
        household: &Household,
        queued: QueuedCommand,
        time: Timestamp,
    ) {
        // A reset has one entry, not one for each of its commands.
        if queued.origin != Origin::Reset {
            let device = household.device_rules().nth(queued.command.index() as usize);
            let name = device.map(|(name, _)| name.chars().take(LONGEST_NAME).collect());
            let entry = self.push(Some(household), time);
            entry.seat = queued.actor.seat().map(|seat| seat.0);
            entry.change = Some(CommandBody::new(queued.command, name));
        }
    }

    pub(super) fn note_action(
        &mut self,
        household: Option<&Household>,
        mut action: Action,
        time: Timestamp,
    ) {
        if let Action::RoundStart { round } | Action::RoundEnd { round } = &mut action {
            // The console gets the feed several times a second.
            (round.households, round.seats) = Default::default();
        }
        self.push(household, time).action = Some(action);
    }

    fn push(&mut self, household: Option<&Household>, time: Timestamp) -> &mut FeedEntry {
        let number = self.0.front().map_or(0, |newest| newest.number) + 1;
        self.0.truncate(LENGTH - 1);
        self.0.push_front(FeedEntry {
            number,
            time: time.as_millisecond(),
            household: household.map(|household| household.name().to_owned()),
            seat: None,
            change: None,
            action: None,
        });
        &mut self.0[0]
    }
}
