//! The last two hours of each household's totals and of the room's, at most one entry a second.

use std::collections::{BTreeMap, VecDeque};

use holeg_protocol::pages::console::{self, Point, RoomTotal, Sums};
use tokio::time::Instant;

use super::effects::Scope;
use crate::household::HouseholdId;

pub(crate) const KEPT_SECONDS: u64 = 2 * 3600;

/// A second in which something changed. `None` stands for an outage.
#[derive(Clone, Copy, Debug)]
struct Second {
    number: u64,
    peak: Option<Point>,
    last: Option<Point>,
}

#[derive(Debug, Default)]
struct Series(VecDeque<Second>);

impl Series {
    fn last(&self) -> Option<Point> {
        self.0.back()?.last
    }

    fn push(&mut self, number: u64, point: Option<Point>) {
        if let Some(newest) = self.0.back_mut().filter(|newest| newest.number == number) {
            (newest.peak, newest.last) = (Point::peak(newest.peak, point), point);
            return;
        }
        self.0.push_back(Second { number, peak: Point::peak(self.last(), point), last: point });
        // One older entry stays, since its value holds into the two hours.
        while self.0.get(1).is_some_and(|second| second.number + KEPT_SECONDS <= number) {
            self.0.pop_front();
        }
    }

    /// Steps start at multiples of their length, so that old points keep their values.
    fn thinned(&self, now: u64, seconds: u64, most_points: u64) -> console::History {
        let oldest = self.0.front().map_or(now, |first| first.number);
        let from = oldest.max((now + 1).saturating_sub(seconds.clamp(1, KEPT_SECONDS))).min(now);
        let step = (now + 1 - from).div_ceil(most_points.max(1));
        let first = self.0.partition_point(|second| second.number < from / step * step);
        let mut holding = first.checked_sub(1).and_then(|before| self.0[before].last);
        let mut rest = self.0.range(first..).peekable();
        let points = (from / step..=now / step).map(|point| {
            let mut highest = holding;
            while let Some(second) = rest.next_if(|second| second.number / step <= point) {
                (highest, holding) = (Point::peak(highest, second.peak), second.last);
            }
            highest
        });
        console::History { step_seconds: step, points: points.collect() }
    }
}

pub(super) struct History {
    started: Instant,
    households: BTreeMap<HouseholdId, Series>,
    /// Its own series, since the sum of peaks is not the peak of the sum.
    room: Series,
}

impl History {
    pub(super) fn new(started: Instant) -> Self {
        Self { started, households: BTreeMap::new(), room: Series::default() }
    }

    /// `sums` is `None` for a household that was removed, and `Some(None)` for one that is away.
    pub(super) fn note(
        &mut self,
        id: HouseholdId,
        sums: Option<Option<Sums>>,
        room: RoomTotal,
        now: Instant,
    ) {
        let second = (now - self.started).as_secs();
        match sums {
            Some(sums) => self
                .households
                .entry(id)
                .or_default()
                .push(second, sums.map(|sums| Point { sums, missing: 0 })),
            None => drop(self.households.remove(&id)),
        }
        self.room.push(second, room.point());
    }

    pub(super) fn recent(
        &self,
        scope: Scope,
        seconds: u64,
        most_points: u64,
        now: Instant,
    ) -> console::History {
        let series = match scope {
            Scope::Room => Some(&self.room),
            Scope::Household(id) => self.households.get(&id),
        };
        series
            .map(|series| series.thinned((now - self.started).as_secs(), seconds, most_points))
            .unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn uses(consumption: f64) -> Option<Point> {
        Some(Point { sums: Sums { production: 0.0, consumption, net: -consumption }, missing: 0 })
    }

    #[test]
    fn memory_is_bounded_and_thinning_keeps_a_brief_peak() {
        let mut series = Series::default();
        for second in 0..20_000 {
            series.push(second, uses(if second == 15_000 { 900.0 } else { 10.0 }));
            series.push(second, uses(10.0));
        }
        assert_eq!(series.0.len() as u64, KEPT_SECONDS + 1);
        let points = series.thinned(19_999, u64::MAX, 100).points;
        assert!(points.len() <= 101);
        assert_eq!(points.iter().filter(|&&point| point == uses(900.0)).count(), 1);
    }

    #[test]
    fn a_quiet_value_holds_and_an_outage_is_a_gap() {
        let mut series = Series::default();
        series.push(0, uses(5.0));
        series.push(100, None);
        series.push(102, uses(7.0));
        let expected = [uses(5.0), uses(5.0), None, uses(7.0), uses(7.0)];
        assert_eq!(series.thinned(103, 5, 5).points, expected);
    }
}
