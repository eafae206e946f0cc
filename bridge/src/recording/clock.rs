//! Times for records: the wall clock's, but never backwards, and with its steps noticed.

use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};

use super::format::Payload;

/// A smaller difference is the wall clock being tuned.
const LEAST_STEP: SignedDuration = SignedDuration::from_secs(1);
/// The clock is read every second. Some systems' steady clocks run on while they sleep.
const ASLEEP_AFTER: Duration = Duration::from_secs(10);

#[derive(Debug)]
pub(super) struct Clock {
    time: Timestamp,
    read: Instant,
    /// How far the wall clock is ahead of `time`. Negative after it was set back.
    lead: SignedDuration,
}

impl Clock {
    pub(super) fn new(wall: Timestamp, steady: Instant) -> Self {
        Self { time: wall, read: steady, lead: SignedDuration::ZERO }
    }

    /// The time for a record, and the step that must be recorded before it.
    pub(super) fn read(
        &mut self,
        wall: Timestamp,
        steady: Instant,
    ) -> (Timestamp, Option<Payload>) {
        let passed = steady.duration_since(std::mem::replace(&mut self.read, steady));
        if passed < ASLEEP_AFTER {
            self.time = self.time.saturating_add(passed).unwrap_or(self.time);
        }
        let lead = wall.duration_since(self.time);
        let step = lead - std::mem::replace(&mut self.lead, lead);
        if step.abs() < LEAST_STEP {
            return (self.time, None);
        }
        let skipped =
            if step.is_positive() { lead.max(SignedDuration::ZERO) } else { SignedDuration::ZERO };
        self.time = self.time.saturating_add(skipped).unwrap_or(self.time);
        self.lead -= skipped;
        let (step, skipped) = (step.as_micros() as i64, skipped.as_micros() as u64);
        (self.time, Some(Payload::ClockStep { step, skipped }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_and_sleep_are_noticed_and_spacing_is_kept() {
        let (at, start) = (|second| Timestamp::from_second(second).unwrap(), Instant::now());
        let mut clock = Clock::new(at(10_000), start);
        let mut read =
            |wall, steady| match clock.read(at(wall), start + Duration::from_secs(steady)) {
                (time, Some(Payload::ClockStep { step, skipped })) => {
                    (time.as_second(), step / 1_000_000, skipped / 1_000_000)
                }
                (time, _) => (time.as_second(), 0, 0),
            };
        assert_eq!(read(10_001, 1), (10_001, 0, 0));
        assert_eq!(read(6_402, 2), (10_002, -3600, 0), "set back");
        assert_eq!(read(6_405, 5), (10_005, 0, 0));
        assert_eq!(read(10_006, 6), (10_006, 3600, 0), "set right again");
        assert_eq!(read(10_507, 7), (10_507, 500, 500), "asleep with the steady clock stopped");
        assert_eq!(read(10_907, 407), (10_907, 400, 400), "asleep with it running");
    }
}
