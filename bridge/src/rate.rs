//! Limits on how often something may happen.

use std::time::Duration;

use tokio::time::Instant;

/// One event per `interval` in the long run, and `burst` events at once.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rate {
    pub(crate) interval: Duration,
    pub(crate) burst: u32,
}

/// A token bucket, kept as the time when it is full again.
#[derive(Clone, Debug, Default)]
pub(crate) struct Allowance(Option<Instant>);

impl Allowance {
    pub(crate) const fn full() -> Self {
        Self(None)
    }

    pub(crate) fn is_full(&self, now: Instant) -> bool {
        self.0.is_none_or(|full_at| full_at <= now)
    }

    pub(crate) fn take(&mut self, rate: Rate, now: Instant) -> bool {
        let full_at = self.0.map_or(now, |full_at| full_at.max(now)) + rate.interval;
        let allowed = full_at <= now + rate.interval * rate.burst;
        if allowed {
            self.0 = Some(full_at);
        }
        allowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_then_the_steady_rate() {
        let rate = Rate { interval: Duration::from_millis(5), burst: 2500 };
        let (mut allowance, start) = (Allowance::full(), Instant::now());
        let mut taken_at = |seconds| {
            (0..9999).filter(|_| allowance.take(rate, start + Duration::from_secs(seconds))).count()
        };
        assert_eq!([taken_at(0), taken_at(1), taken_at(3600)], [2500, 200, 2500]);
    }
}
