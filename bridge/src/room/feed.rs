//! Who changed what, lately.

use std::collections::VecDeque;

use holeg_protocol::pages::console::{CommandBody, FeedEntry};
use jiff::Timestamp;
use parking_lot::Mutex;

use super::actions::RESET_CLIENT;
use crate::household::{Event, Household, Listener, OPERATOR_SEAT, QueuedCommand};

const LENGTH: usize = 200;
const LONGEST_NAME: usize = 80;

/// The newest entry first.
#[derive(Default)]
pub(crate) struct Feed(Mutex<VecDeque<FeedEntry>>);

impl Feed {
    pub(crate) fn entries(&self, most: usize) -> Vec<FeedEntry> {
        self.0.lock().iter().take(most).cloned().collect()
    }
}

impl Listener for Feed {
    fn hear(&self, household: Option<&Household>, event: Event<'_>) {
        let (seat, change, action) = match event {
            // A reset has one entry, not one for each of its commands.
            Event::Forwarded(QueuedCommand { client: RESET_CLIENT, .. }) => return,
            Event::Forwarded(QueuedCommand { seat, command, .. }) => {
                let name = household.and_then(Household::snapshot).and_then(|snapshot| {
                    let entry = snapshot.update.entries().nth(command.index() as usize)?;
                    Some(entry.name().chars().take(LONGEST_NAME).collect())
                });
                (seat, Some(CommandBody::new(command, name)), None)
            }
            Event::Action(action) => (OPERATOR_SEAT, None, Some(action.clone())),
            _ => return,
        };
        let mut entries = self.0.lock();
        let number = entries.front().map_or(0, |newest| newest.number) + 1;
        entries.truncate(LENGTH - 1);
        entries.push_front(FeedEntry {
            number,
            time: Timestamp::now().as_millisecond(),
            household: household.map(|household| household.name().to_owned()),
            seat: (seat != OPERATOR_SEAT).then_some(seat),
            change,
            action,
        });
    }
}
