//! All handhelds together, as the witness of a queue on their Wi-Fi. No clock of its own.
//!
//! A queue delays every pong, also the quickest. Jitter leaves some pongs quick. So the crowd
//! watches the quickest tenth of all pongs, which neither one far phone nor one near one can move.

use std::time::Duration;

use tokio::time::Instant;

/// A verdict needs this many pongs, from at least this long a time.
const PONGS: usize = 32;
const PERIOD: Duration = Duration::from_millis(250);
const MOST_PONGS: usize = 1024;
/// Quick pongs that are this much later than at their best have met a queue.
const QUEUE_DELAY: Duration = Duration::from_millis(10);
/// With the way there, onlookers are then a second behind.
const MOST_STRETCH: f64 = 3.2;
/// A delay that outlasts this many verdicts at the most stretch is not of our making.
const PATIENCE: u32 = 8;

#[derive(Debug)]
pub(crate) struct Crowd {
    pub(super) phones: u64,
    stretch: f64,
    round_trips: Vec<Duration>,
    since: Option<Instant>,
    /// What the quick pongs take without a queue.
    floor: Duration,
    verdicts_in_vain: u32,
}

impl Default for Crowd {
    fn default() -> Self {
        Self {
            phones: 0,
            stretch: 1.0,
            round_trips: Vec::new(),
            since: None,
            floor: Duration::MAX,
            verdicts_in_vain: 0,
        }
    }
}

impl Crowd {
    /// How much further apart than usual the onlookers' slots must be.
    pub(super) fn stretch(&self) -> f64 {
        self.stretch
    }

    pub(super) fn leave(&mut self) {
        self.phones -= 1;
        if self.phones == 0 {
            *self = Self::default();
        }
    }

    pub(super) fn note_round_trip(&mut self, round_trip: Duration, now: Instant) {
        let since = *self.since.get_or_insert(now);
        if self.round_trips.len() < MOST_PONGS {
            self.round_trips.push(round_trip);
        }
        if self.round_trips.len() >= PONGS && now >= since + PERIOD {
            self.judge(now - since);
            self.round_trips.clear();
            self.since = Some(now);
        }
    }

    fn judge(&mut self, period: Duration) {
        self.round_trips.sort_unstable();
        let [quick, median] = [10, 2].map(|part| self.round_trips[self.round_trips.len() / part]);
        self.floor = self.floor.min(quick);
        // The wider the pongs scatter, the less sure is the figure for the quick ones.
        let has_queue = quick > self.floor + QUEUE_DELAY + (median - quick) / 2;
        // A few phones take long to give a verdict, which then counts for more.
        let weight = period.div_duration_f64(PERIOD);
        let is_in_vain = has_queue && self.stretch == MOST_STRETCH;
        self.verdicts_in_vain =
            if is_in_vain { self.verdicts_in_vain.saturating_add(weight as u32) } else { 0 };
        if self.verdicts_in_vain >= PATIENCE {
            self.floor = quick;
        }
        let factor = if has_queue { 1.3 } else { 0.98_f64.powf(weight) };
        self.stretch = (self.stretch * factor).clamp(1.0, MOST_STRETCH);
    }
}
