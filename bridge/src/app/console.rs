//! The bridge as the console sees it.

use holeg_protocol::pages::console::{ConsoleState, HouseholdState};

use super::App;
use crate::config::APP_BUILD;
use crate::hub::HouseholdHandle;

impl App {
    pub(crate) fn household_state(
        &self,
        household: &HouseholdHandle,
        most_elements: usize,
    ) -> Option<HouseholdState> {
        self.hub.with(|room| {
            room.household_state(household.id, most_elements, household.counts.clients.get())
        })
    }

    /// `focus` is the household whose elements are wanted, and `seconds` the chart's length.
    pub(crate) fn console_state(
        &self,
        focus: Option<&str>,
        seconds: u64,
        is_own_machine: bool,
    ) -> ConsoleState {
        ConsoleState {
            build: APP_BUILD.to_owned(),
            room: self.hub.with(|room| room.console_state(focus, seconds)),
            joining: self.entrance.joining(),
            recording: self.recorder().map(|recorder| recorder.status()),
            replay: self.replay().map(|replay| replay.status()),
            setup: is_own_machine.then(|| self.setup()),
            storage_failure: self.state_file.failure(),
        }
    }
}
