//! All handhelds together: how often their shared Wi-Fi can refresh them. No clock of its own.
//!
//! A queue delays every pong, also the quickest. Jitter leaves some pongs quick. So the crowd
//! watches the quickest tenth of all pongs, which neither one far phone nor one near one can move.

use std::time::Duration;

use tokio::time::Instant;

/// In seconds. What eyes need, and what leaves onlookers less than a second behind.
const REFRESH: f64 = 0.25;
const SLOWEST_REFRESH: f64 = 0.8;
/// In bytes a second. Refreshing more often than [`REFRESH`] may take this much.
const LUXURY_BUDGET: f64 = 400_000.0;
/// What a modest Wi-Fi is trusted with until it has carried more.
const FIRST_BUDGET: f64 = 900_000.0;
/// In bytes. More at once would hold up the answers to taps.
const BURST: f64 = 128_000.0;
/// Between two slots of one onlooker, in intervals.
const SHORTEST_GAP: f64 = 0.25;
/// A packet costs Wi-Fi about as much airtime as this many more bytes.
const PACKET_COST: usize = 400;

/// A verdict needs this many pongs, from at least this long a time.
const PONGS: usize = 32;
const PERIOD: Duration = Duration::from_millis(250);
const MOST_PONGS: usize = 1024;
/// Quick pongs that are this much later than at their best have met a queue.
const QUEUE_DELAY: Duration = Duration::from_millis(6);
/// A delay that lasts this long at the slowest refresh is not of our making.
const PATIENCE: Duration = Duration::from_secs(3);
/// At a queue this long the budget halves. At a shorter one it loses a quarter.
const LONG_QUEUE: Duration = Duration::from_millis(40);
/// Of the budget in a second without a queue.
const GROWTH: f64 = 1.05;

#[derive(Debug)]
pub(crate) struct Crowd {
    pub(super) phones: u64,
    /// The bytes a second that onlookers may take.
    budget: f64,
    /// The bytes of one Update for every onlooker.
    demand: f64,
    /// A hand goes round once in each interval, and an onlooker's slot is when it passes its phase.
    /// So the slots stay evenly spread when the interval changes. This is where it was, and when.
    hand: Option<(f64, Instant)>,
    /// Since the last verdict.
    updates: u64,
    round_trips: Vec<Duration>,
    since: Option<Instant>,
    /// What the quick pongs take without a queue.
    floor: Duration,
    was_late: bool,
    slowed_in_vain: Duration,
}

impl Default for Crowd {
    fn default() -> Self {
        Self {
            phones: 0,
            budget: FIRST_BUDGET,
            demand: 0.0,
            hand: None,
            updates: 0,
            round_trips: Vec::new(),
            since: None,
            floor: Duration::MAX,
            was_late: false,
            slowed_in_vain: Duration::ZERO,
        }
    }
}

impl Crowd {
    pub(super) fn leave(&mut self) {
        self.phones -= 1;
        if self.phones == 0 {
            *self = Self::default();
        }
    }

    /// Counts an Update to the onlooker with this phase, and returns its next slot.
    pub(super) fn note_refresh(&mut self, size: usize, phase: f64, now: Instant) -> Instant {
        self.hand = Some((self.hand_at(now), now));
        self.updates += 1;
        self.demand = self.phones.saturating_sub(1) as f64 * (size + PACKET_COST) as f64;
        self.slot(phase, SHORTEST_GAP, now)
    }

    /// For an onlooker whose slot has long passed. In a small room it need not wait for another.
    pub(super) fn slot_after_lull(&self, missed: Instant, phase: f64, now: Instant) -> Instant {
        let is_long_ago =
            now.saturating_duration_since(missed).as_secs_f64() > self.interval() * SHORTEST_GAP;
        if is_long_ago && self.demand > BURST { self.slot(phase, 0.0, now) } else { missed }
    }

    /// When the hand next passes `phase`, at least `gap` turns from now.
    fn slot(&self, phase: f64, gap: f64, now: Instant) -> Instant {
        let turns = (phase - self.hand_at(now) - gap).rem_euclid(1.0) + gap;
        now + Duration::from_secs_f64(turns * self.interval())
    }

    fn hand_at(&self, now: Instant) -> f64 {
        let hand = self.hand.filter(|_| self.interval() > 0.0);
        hand.map_or(0.0, |(hand, then)| {
            (hand + (now - then).as_secs_f64() / self.interval()).fract()
        })
    }

    fn interval(&self) -> f64 {
        (self.demand / self.budget)
            .clamp((self.demand / LUXURY_BUDGET).min(REFRESH), SLOWEST_REFRESH)
    }

    pub(super) fn note_round_trip(&mut self, round_trip: Duration, now: Instant) {
        let since = *self.since.get_or_insert(now);
        if self.round_trips.len() < MOST_PONGS {
            self.round_trips.push(round_trip);
        }
        if self.round_trips.len() >= PONGS && now >= since + PERIOD {
            self.hand = Some((self.hand_at(now), now));
            self.judge(now - since);
            self.round_trips.clear();
            (self.since, self.updates) = (Some(now), 0);
        }
    }

    fn judge(&mut self, period: Duration) {
        self.round_trips.sort_unstable();
        let [quick, median] = [10, 2].map(|part| self.round_trips[self.round_trips.len() / part]);
        self.floor = self.floor.min(quick);
        // The wider the pongs scatter, the less sure is the figure for the quick ones.
        let is_late = quick > self.floor + QUEUE_DELAY + (median - quick) / 2;
        let is_long = is_late && quick > self.floor + LONG_QUEUE;
        // Jitter alone makes one verdict late now and then, but hardly two in a row.
        let has_queue = (std::mem::replace(&mut self.was_late, is_late) && is_late) || is_long;
        let (interval, seconds) = (self.interval(), period.as_secs_f64());
        let is_in_vain = has_queue && interval > SLOWEST_REFRESH * 0.99;
        self.slowed_in_vain =
            if is_in_vain { self.slowed_in_vain + period } else { Duration::ZERO };
        if self.slowed_in_vain >= PATIENCE {
            self.floor = quick;
        }
        if has_queue && interval > 0.0 {
            let kept = if is_long { 0.5 } else { 0.75 };
            self.budget = self.demand / (interval / kept).min(SLOWEST_REFRESH);
        } else {
            // Only a budget that is used has been tried.
            let is_used = self.updates as f64 * interval >= 0.7 * self.phones as f64 * seconds;
            let most = FIRST_BUDGET.max(if is_used { self.demand / REFRESH } else { 0.0 });
            self.budget = self.budget.max((self.budget * GROWTH.powf(seconds)).min(most));
        }
    }
}
