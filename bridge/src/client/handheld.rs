//! What a client of a subprotocol gets beyond a plain one: notices, and paced Updates.

use std::time::Duration;

use holeg_protocol::Notice;
use holeg_protocol::pages::{Controls, HEARTBEAT_PERIOD, RecentTotals, RoomNotice, RoundProgress};
use tokio::time::Instant;

use super::pacer::Pacer;
use super::socket::Socket;

const VERSION_1_HEARTBEAT: Duration = Duration::from_secs(4);
const ROOM_HEARTBEAT: Duration = Duration::from_millis(HEARTBEAT_PERIOD);
/// The room's figure comes with each heartbeat of a round.
const ROUND_HEARTBEAT: Duration = Duration::from_secs(1);

pub(super) struct Handheld {
    pub(super) pacer: Pacer,
    /// Whether it speaks version 2.
    pub(super) follows_room: bool,
    /// The count of the household's Updates at its last tap.
    pub(super) updates_at_tap: u64,
    /// Waits for the first state, which it must not hold up.
    history: Option<RecentTotals>,
    controls: Controls,
    round: RoundProgress,
    last_heartbeat: Instant,
}

impl Handheld {
    /// Only version 2 has a history.
    pub(super) fn new(client: u32, history: Option<RecentTotals>, now: Instant) -> Self {
        Self {
            pacer: Pacer::new(client),
            follows_room: history.is_some(),
            updates_at_tap: 0,
            history,
            controls: Controls::default(),
            round: RoundProgress::default(),
            last_heartbeat: now,
        }
    }

    fn period(&self) -> Duration {
        match (self.follows_room, self.round.left) {
            (false, _) => VERSION_1_HEARTBEAT,
            (true, 0) => ROOM_HEARTBEAT,
            (true, _) => ROUND_HEARTBEAT,
        }
    }

    pub(super) fn heartbeat_due(&self) -> Instant {
        self.last_heartbeat + self.period()
    }

    /// A heartbeat that rides with an Update saves a packet of its own.
    pub(super) fn is_heartbeat_near(&self, now: Instant) -> bool {
        self.follows_room
            && self.pacer.next_slot().max(Some(now + self.period() / 3))
                >= Some(self.heartbeat_due())
    }

    /// With `None` the heartbeat is left out, and the next is due a period later.
    pub(super) fn beat(&mut self, socket: &mut Socket, clock: Option<u64>, now: Instant) {
        self.last_heartbeat = now;
        if let Some(clock) = clock {
            socket.queue_json(&Notice::Heartbeat { clock });
        }
    }

    pub(super) fn send_history_once(&mut self, socket: &mut Socket) {
        if let Some(history) = self.history.take() {
            socket.queue_json(&RoomNotice::History(history));
        }
    }

    pub(super) fn send_controls(&mut self, socket: &mut Socket, controls: Controls) {
        if self.controls != controls {
            socket.queue_json(&RoomNotice::Controls(controls.clone()));
            self.controls = controls;
        }
    }

    /// Without `is_routine`, only a round's next phase is news.
    pub(super) fn send_round(
        &mut self,
        socket: &mut Socket,
        round: RoundProgress,
        is_routine: bool,
    ) {
        let phase = |round: &RoundProgress| (round.goal, round.phase);
        if self.round != round && (is_routine || phase(&self.round) != phase(&round)) {
            socket.queue_json(&RoomNotice::Round(round.clone()));
            self.round = round;
        }
    }
}
