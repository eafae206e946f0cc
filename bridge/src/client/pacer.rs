//! Decides when a handheld gets its next Update. No sockets and no clock of its own.
//!
//! Every tap makes an Update, so sending each to every phone grows with the square of the room.
//!
//! 1. The Update that answers a phone's own tap goes to it at once.
//! 2. Other Updates wait for the phone's next slot. Slots lie further apart the fuller the room
//!    is, and each phone has its own phase, so that the air carries an even flow.
//! 3. Now and then a ping rides behind an Update. Until its pong, little more is sent, so old
//!    states cannot pile up in the network. A late pong moves the slots further apart.

use std::time::Duration;

use tokio::time::Instant;

use crate::household::{Expected, Snapshot};

/// What eyes need: a change shows within this time.
const REFRESH: Duration = Duration::from_millis(250);
/// The bytes a second that onlookers may take before slots reach [`REFRESH`].
const ONLOOKER_BUDGET: f64 = 400_000.0;
/// A packet costs Wi-Fi about as much airtime as this many more bytes.
const PACKET_COST: usize = 400;
/// A ping follows each time that this many bytes have been sent.
const PROBE_BYTES: usize = 2_500;
/// Answers may go past a waiting ping until this many bytes are under way.
const ANSWER_BYTES: usize = 16_000;
/// A pong that is this much later than the quickest has met a queue.
const QUEUE_DELAY: Duration = Duration::from_millis(50);
const MOST_STRETCH: f64 = 4.0;
const ANSWER_TIMEOUT: Duration = Duration::from_secs(4);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Turn {
    Answer,
    Now,
    At(Instant),
    AfterPong,
}

#[derive(Debug)]
struct Tap {
    expected: Expected,
    /// What the last Update sent since the tap showed instead.
    shown: Option<Expected>,
    until: Instant,
}

#[derive(Debug)]
pub(super) struct Pacer {
    /// From 0 to 1.
    phase: f64,
    slot: Instant,
    is_waiting_for_slot: bool,
    stretch: f64,
    tap: Option<Tap>,
    /// Since the last ping that was answered.
    bytes_under_way: usize,
    /// When the unanswered ping was sent, and the bytes before it.
    probe: Option<(Instant, usize)>,
    quickest: Duration,
}

impl Pacer {
    pub(super) fn new(client: u32, now: Instant) -> Self {
        // Multiples of the golden ratio spread evenly, however many there are.
        let phase = (f64::from(client) * std::f64::consts::GOLDEN_RATIO).fract();
        Self {
            phase,
            slot: now,
            is_waiting_for_slot: false,
            stretch: 1.0,
            tap: None,
            bytes_under_way: 0,
            probe: None,
            quickest: Duration::MAX,
        }
    }

    pub(super) fn note_tap(&mut self, expected: Expected, now: Instant) {
        self.tap = Some(Tap { expected, shown: None, until: now + ANSWER_TIMEOUT });
    }

    pub(super) fn awaits_answer(&self) -> bool {
        self.tap.is_some()
    }

    pub(super) fn awaits_pong(&self) -> bool {
        self.probe.is_some()
    }

    fn is_congested(&self) -> bool {
        self.stretch > 1.0
    }

    /// `is_after_tap` says whether the Update came from HOLEG after the last tap.
    pub(super) fn turn(&mut self, snapshot: &Snapshot, is_after_tap: bool, now: Instant) -> Turn {
        self.tap.take_if(|tap| now >= tap.until);
        let may_answer = self.tap.as_ref().is_some_and(|tap| {
            is_after_tap && tap.shown != tap.expected.counterpart_in(&snapshot.update)
        });
        let window = if self.is_congested() { 0 } else { 2 * PROBE_BYTES };
        if may_answer && (self.probe.is_none() || self.bytes_under_way < ANSWER_BYTES) {
            Turn::Answer
        } else if self.probe.is_some() && self.bytes_under_way >= window {
            Turn::AfterPong
        } else if now < self.slot {
            self.is_waiting_for_slot = true;
            Turn::At(self.slot)
        } else {
            Turn::Now
        }
    }

    /// Returns whether a ping must follow this Update.
    pub(super) fn note_sent(
        &mut self,
        snapshot: &Snapshot,
        is_after_tap: bool,
        phones: u64,
        now: Instant,
    ) -> bool {
        if let Some(tap) = self.tap.as_mut().filter(|_| is_after_tap) {
            tap.shown = tap.expected.counterpart_in(&snapshot.update);
            self.tap.take_if(|tap| tap.shown.is_none_or(|shown| shown == tap.expected));
        }
        let size = snapshot.update.bytes().len();
        let was_waiting = std::mem::take(&mut self.is_waiting_for_slot);
        if now >= self.slot {
            let onlooker_bytes = phones.saturating_sub(1) as f64 * (size + PACKET_COST) as f64;
            let interval = Duration::from_secs_f64(onlooker_bytes / ONLOOKER_BUDGET).min(REFRESH);
            let interval = interval.mul_f64(self.stretch);
            self.slot = if was_waiting && now < self.slot + interval {
                self.slot + interval
            } else {
                now + interval.mul_f64(self.phase)
            };
        }
        self.bytes_under_way += size;
        let needs_ping =
            self.probe.is_none() && (self.is_congested() || self.bytes_under_way >= PROBE_BYTES);
        if needs_ping {
            self.probe = Some((now, self.bytes_under_way));
        }
        needs_ping
    }

    pub(super) fn note_pong(&mut self, now: Instant) {
        let Some((sent, bytes)) = self.probe.take() else { return };
        self.bytes_under_way -= bytes;
        let round_trip = now.duration_since(sent);
        self.quickest = self.quickest.min(round_trip);
        let factor = if round_trip > self.quickest + QUEUE_DELAY { 1.25 } else { 0.95 };
        self.stretch = (self.stretch * factor).clamp(1.0, MOST_STRETCH);
    }
}
