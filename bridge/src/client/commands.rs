//! What a client sends: commands for the guard, and the handheld's few text messages.

use std::time::Duration;

use holeg_protocol::pages::{RoomNotice, SYNC, Synced};
use holeg_protocol::{Basis, Notice, Refusal};
use tokio::time::Instant;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;

use super::{Client, End};
use crate::household::{Origin, QueuedCommand};
use crate::rate::Rate;
use crate::telemetry::warn_sparingly;

/// Lets a handheld hear why each command of an oversized scene failed, but not flood for ever.
const EXCESS_RATE: Rate = Rate { interval: Duration::from_millis(5), burst: 20_000 };

impl Client {
    pub(super) async fn take_message(&mut self, message: Message) -> Result<(), End> {
        self.heard = Instant::now();
        if let Some(seat) = self.admission.actor.seat().filter(|_| self.is_dealt) {
            self.admission.hub.with(|room| room.hear(self.admission.household.id, seat));
        }
        match (message, &mut self.handheld) {
            (Message::Binary(bytes), _) => self.take_commands(&bytes).await?,
            (Message::Pong(payload), Some(handheld)) => {
                if let Some(round_trip) = handheld.pacer.note_pong(&payload, self.heard) {
                    self.admission.crowd.lock().note_round_trip(round_trip, self.heard);
                }
            }
            (Message::Text(text), Some(handheld)) if handheld.follows_room && text == SYNC => {
                let clock = self.screen.clock(self.heard);
                self.socket.queue_json(&RoomNotice::Synced(Synced { clock }));
            }
            (Message::Text(text), handheld) => {
                let basis =
                    serde_json::from_str::<Basis>(&text).ok().filter(|_| handheld.is_some());
                let wrong = || {
                    End::close(CloseCode::Unsupported, "commands must be sent as binary messages")
                };
                self.screen.basis = Some(basis.ok_or_else(wrong)?);
            }
            _ => {}
        }
        Ok(())
    }

    async fn take_commands(&mut self, mut bytes: &[u8]) -> Result<(), End> {
        loop {
            if !self.decoder.is_mid_command() {
                self.command_list = self.screen.list_in_view();
            }
            let (command, dialect) = match self.decoder.decode(&mut bytes) {
                Ok(Some(decoded)) => decoded,
                Ok(None) => return Ok(()),
                Err(error) => {
                    self.admission.household.counts.refused(Refusal::Malformed).add_one();
                    return Err(End::close(CloseCode::Invalid, error.to_string()));
                }
            };
            self.commands += 1;
            let super::Admission { hub, household, role, client, actor, .. } = &self.admission;
            let queued = QueuedCommand { origin: Origin::Client(*client), actor: *actor, command };
            let (list, now) = (self.command_list, Instant::now());
            let checked = self.screen.check(dialect, list, now);
            let verdict = hub.with(|room| {
                checked.inspect_err(|&reason| room.note_refused(household.id, queued, reason))?;
                room.submit(household.id, *role, queued, list)
            });
            match verdict {
                Ok(expected) => {
                    if let Some(handheld) = &mut self.handheld {
                        handheld.pacer.note_tap(expected, now);
                        handheld.updates_at_tap = household.counts.updates.get();
                    }
                }
                Err(reason) => {
                    self.refuse(reason, now)?;
                    self.socket.make_room().await?;
                }
            }
        }
    }

    fn refuse(&mut self, reason: Refusal, now: Instant) -> Result<(), End> {
        let is_handheld = self.handheld.is_some();
        match reason {
            Refusal::Malformed => {
                let why = "commands must be in the dialect of HOLEG's Updates";
                return Err(End::close(CloseCode::Invalid, why));
            }
            Refusal::RateLimited if !(is_handheld && self.excess.take(EXCESS_RATE, now)) => {
                let why = "too many commands: the limit is 200 a second, in bursts of 2500";
                return Err(End::close(CloseCode::Policy, why));
            }
            _ if is_handheld => {
                self.socket.queue_json(&Notice::Refused { command: self.commands, reason });
            }
            _ => {
                let (household, client) =
                    (self.admission.household.name(), self.admission.client.0);
                warn_sparingly!(household, client, reason = reason.keyword(), "refused a command");
            }
        }
        Ok(())
    }
}
