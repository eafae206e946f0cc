//! The demo's time of day, which all its houses share. A day takes four minutes.

use std::time::Duration;

use tokio::time::Instant;

pub(crate) const FIRST_HOUR: f32 = 9.0;
const HOURS_A_SECOND: f32 = 0.1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Daylight {
    hour: f32,
    /// When it was that hour. `None` while the sun waits for a round to start.
    since: Option<Instant>,
}

impl Daylight {
    pub(super) fn waiting_at(hour: f32) -> Self {
        Self { hour, since: None }
    }

    pub(super) fn go_on(&mut self, now: Instant) {
        self.since.get_or_insert(now);
    }

    /// Since the first midnight. It moves in whole seconds, so that every round gets the same steps.
    pub(super) fn hour(self, now: Instant) -> f32 {
        self.hour + self.since.map_or(0, |since| (now - since).as_secs()) as f32 * HOURS_A_SECOND
    }

    pub(super) fn next_step(self, now: Instant) -> Option<Instant> {
        self.since.map(|since| since + Duration::from_secs((now - since).as_secs() + 1))
    }
}
