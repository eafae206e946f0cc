//! Decides when a handheld gets its next Update. No sockets and no clock of its own.
//!
//! Every tap makes an Update, so sending each to every phone grows with the square of the room.
//!
//! 1. The Update that answers a phone's own tap goes to it at once.
//! 2. Other Updates wait for the phone's next slot. Slots lie further apart the fuller the room
//!    is, and each phone has its own phase, so that the air carries an even flow.
//! 3. Now and then a ping rides behind an Update. Until its pong, little more is sent, so old
//!    states cannot pile up in the network. When the crowd's pongs are late, all slots move apart.

use std::time::Duration;

use tokio::time::Instant;

use super::crowd::Crowd;
use crate::household::{Expected, Snapshot};

/// A ping follows each time that this many bytes have been sent.
const PROBE_BYTES: usize = 2_500;
/// Answers may go past a waiting ping until this many bytes are under way.
const ANSWER_BYTES: usize = 16_000;
/// A client or a proxy may swallow pings, so an Update waits for a pong only this long.
const PONG_PATIENCE: Duration = Duration::from_secs(1);
const ANSWER_TIMEOUT: Duration = Duration::from_secs(4);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Turn {
    Answer,
    Now,
    At(Instant),
}

#[derive(Debug)]
struct Tap {
    expected: Expected,
    /// What the last Update sent since the tap showed instead.
    shown: Option<Expected>,
    until: Instant,
}

/// The ping whose pong is awaited.
#[derive(Debug)]
struct Probe {
    number: u16,
    sent: Instant,
    /// Those that were under way before it.
    bytes: usize,
}

#[derive(Debug)]
pub(super) struct Pacer {
    /// From 0 to 1.
    phase: f64,
    slot: Option<Instant>,
    tap: Option<Tap>,
    /// Since the last ping that was answered.
    bytes_under_way: usize,
    probe: Option<Probe>,
    /// Starts at the phase, so that the crowd's pongs come in an even flow.
    bytes_unprobed: usize,
    /// The number of the last ping, which is its payload.
    pings: u16,
}

impl Pacer {
    pub(super) fn new(client: u32) -> Self {
        // Multiples of the golden ratio spread evenly, however many there are.
        let phase = (f64::from(client) * std::f64::consts::GOLDEN_RATIO).fract();
        Self {
            phase,
            slot: None,
            tap: None,
            bytes_under_way: 0,
            probe: None,
            bytes_unprobed: (PROBE_BYTES as f64 * phase) as usize,
            pings: 0,
        }
    }

    pub(super) fn note_tap(&mut self, expected: Expected, now: Instant) {
        self.tap = Some(Tap { expected, shown: None, until: now + ANSWER_TIMEOUT });
    }

    pub(super) fn awaits_answer(&self) -> bool {
        self.tap.is_some()
    }

    pub(super) fn next_slot(&self) -> Option<Instant> {
        self.slot
    }

    /// While a pong is awaited.
    fn held_until(&self, now: Instant) -> Option<Instant> {
        self.probe.as_ref().map(|probe| probe.sent + PONG_PATIENCE).filter(|&until| now < until)
    }

    /// The payload for a ping that goes out now.
    pub(super) fn ping(&mut self, now: Instant) -> [u8; 2] {
        self.pings = self.pings.wrapping_add(1);
        if self.held_until(now).is_none() {
            self.probe = Some(Probe { number: self.pings, sent: now, bytes: self.bytes_under_way });
        }
        self.pings.to_be_bytes()
    }

    /// `is_after_tap` says whether the Update came from HOLEG after the last tap.
    pub(super) fn turn(
        &mut self,
        snapshot: &Snapshot,
        is_after_tap: bool,
        crowd: &Crowd,
        now: Instant,
    ) -> Turn {
        self.slot = self.slot.map(|slot| crowd.slot_after_lull(slot, self.phase, now));
        self.tap.take_if(|tap| now >= tap.until);
        let may_answer = self.tap.as_ref().is_some_and(|tap| {
            is_after_tap && tap.shown != tap.expected.counterpart_in(&snapshot.update)
        });
        let held_until = self.held_until(now);
        if may_answer && (held_until.is_none() || self.bytes_under_way < ANSWER_BYTES) {
            Turn::Answer
        } else if let Some(until) = held_until.filter(|_| self.bytes_under_way >= 2 * PROBE_BYTES) {
            Turn::At(until)
        } else if let Some(slot) = self.slot.filter(|&slot| now < slot) {
            Turn::At(slot)
        } else {
            Turn::Now
        }
    }

    /// Returns the payload of a ping, if one must follow this Update.
    pub(super) fn note_sent(
        &mut self,
        snapshot: &Snapshot,
        is_after_tap: bool,
        crowd: &mut Crowd,
        now: Instant,
    ) -> Option<[u8; 2]> {
        if let Some(tap) = self.tap.as_mut().filter(|_| is_after_tap) {
            tap.shown = tap.expected.counterpart_in(&snapshot.update);
            self.tap.take_if(|tap| tap.shown.is_none_or(|shown| shown == tap.expected));
        }
        let size = snapshot.update.bytes().len();
        let is_first = self.slot.is_none();
        if self.slot.is_none_or(|slot| now >= slot) {
            self.slot = Some(crowd.note_refresh(size, self.phase, now));
        }
        self.bytes_under_way = self.bytes_under_way.saturating_add(size);
        self.bytes_unprobed = self.bytes_unprobed.saturating_add(size);
        let is_due = self.held_until(now).is_none() && self.bytes_unprobed >= PROBE_BYTES;
        if is_due {
            self.bytes_unprobed %= PROBE_BYTES;
        }
        // The first tells the crowd what a round trip takes before the room gets busy.
        (is_due || is_first).then(|| self.ping(now))
    }

    /// Returns the round trip, if the pong is known to be the probe's own.
    pub(super) fn note_pong(&mut self, payload: &[u8], now: Instant) -> Option<Duration> {
        // A client may answer only the last of several pings, and a proxy with a payload of its own.
        let number = payload.try_into().ok().map(u16::from_be_bytes);
        let is_older = |probe: &Probe| {
            number.is_some_and(|number| (1..256).contains(&probe.number.wrapping_sub(number)))
        };
        let probe = self.probe.take_if(|probe| !is_older(probe))?;
        self.bytes_under_way -= probe.bytes;
        (number == Some(probe.number)).then(|| now - probe.sent)
    }
}
