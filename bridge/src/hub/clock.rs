//! The one clock of room and recording: the wall clock's time, but never backwards, and with its
//! steps and the machine's sleep noticed. It counts whole microseconds, as recordings do.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use tokio::time::Instant;

use crate::room::Now;

/// A smaller difference is the wall clock being tuned.
const LEAST_STEP: i64 = 1_000_000;
/// The clock is read twice a second. Some systems' steady clocks run on while they sleep.
const ASLEEP_AFTER: Duration = Duration::from_secs(3);

/// In microseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClockStep {
    /// How far the wall clock has stepped.
    pub(crate) step: i64,
    /// How much of the time before it never passed for the bridge.
    pub(crate) skipped: u64,
}

#[derive(Debug)]
pub(super) struct Clock {
    time: Timestamp,
    awake: Instant,
    read: Instant,
    /// How far the wall clock is ahead of `time`. Negative after it was set back.
    lead: i64,
}

impl Clock {
    pub(super) fn new(wall: Timestamp, steady: Instant) -> Self {
        let time = Timestamp::from_microsecond(wall.as_microsecond()).unwrap_or(wall);
        Self { time, awake: steady, read: steady, lead: 0 }
    }

    /// As of the last reading.
    pub(super) fn awake(&self) -> Instant {
        self.awake
    }

    fn add(&mut self, microseconds: i64) {
        self.time = self
            .time
            .saturating_add(SignedDuration::from_micros(microseconds))
            .unwrap_or(self.time);
    }

    pub(super) fn read(&mut self, wall: Timestamp, steady: Instant) -> (Now, Option<ClockStep>) {
        let passed = Duration::from_micros((steady - self.read).as_micros() as u64);
        self.read += passed;
        if passed < ASLEEP_AFTER {
            self.awake += passed;
            self.add(passed.as_micros() as i64);
        }
        let lead = wall.as_microsecond() - self.time.as_microsecond();
        let step = lead - std::mem::replace(&mut self.lead, lead);
        let skipped = if step >= LEAST_STEP { lead.max(0) } else { 0 };
        if skipped > 0 {
            self.add(skipped);
            self.lead = 0;
        }
        let now = Now {
            awake: self.awake,
            time: self.time,
            slept: Duration::from_micros(skipped as u64),
        };
        (now, (step.abs() >= LEAST_STEP).then_some(ClockStep { step, skipped: skipped as u64 }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_and_sleep_are_noticed_and_spacing_is_kept() {
        let (at, start) = (|second| Timestamp::from_second(second).unwrap(), Instant::now());
        let mut clock = Clock::new(at(10_000), start);
        let mut read = |wall, steady| {
            let (now, step) = clock.read(at(wall), start + Duration::from_secs(steady));
            (
                now.time.as_second(),
                step.map_or(0, |step| step.step / 1_000_000),
                now.slept.as_secs(),
            )
        };
        assert_eq!(read(10_001, 1), (10_001, 0, 0));
        assert_eq!(read(6_402, 2), (10_002, -3600, 0), "set back");
        assert_eq!(read(6_404, 4), (10_004, 0, 0));
        assert_eq!(read(10_006, 6), (10_006, 3600, 0), "set right again");
        assert_eq!(read(10_507, 7), (10_507, 500, 500), "asleep with the steady clock stopped");
        assert_eq!(read(10_907, 407), (10_907, 400, 400), "asleep with it running");
        assert_eq!((clock.awake() - start).as_secs(), 7);
    }
}
