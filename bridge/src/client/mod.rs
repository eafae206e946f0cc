//! One task per WebSocket: sends whatever state is newest, and hands commands to the guard.

mod commands;
mod crowd;
mod handheld;
mod outbox;
mod pacer;
mod screen;
mod socket;
#[cfg(test)]
mod tests;

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use holeg_protocol::pages::{Controls, RecentTotals};
use holeg_protocol::{Cause, CommandDecoder, Hello, Notice, Role};
use parking_lot::Mutex;
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until};
use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;
use tokio_util::sync::CancellationToken;
use tracing::debug;

use crate::household::{Actor, ClientId, ListId, Snapshot, State};
use crate::hub::{HouseholdHandle, Hub};
use crate::rate::Allowance;
use crate::telemetry::warn_sparingly;
pub(crate) use crowd::Crowd;
use handheld::Handheld;
use pacer::Turn;
pub(crate) use screen::COMMAND_RATE;
use screen::Screen;
pub(crate) use socket::{End, Socket, SocketEvent};

const PING_EVERY: Duration = Duration::from_secs(10);
/// While devices are dealt, a phone that has vanished must be noticed soon.
const DEALT_PING_AFTER: Duration = Duration::from_millis(2500);
const SILENCE_LIMIT: Duration = Duration::from_secs(25);
/// A heartbeat vouches for the state before it, so none is sent while a newer waits this long.
const HELD_TOO_LONG: Duration = Duration::from_millis(1200);

/// Who a client is, and where it may be.
pub(crate) struct Admission {
    pub(crate) hub: Arc<Hub>,
    /// Handhelds, which share one Wi-Fi whatever their household.
    pub(crate) crowd: Arc<Mutex<Crowd>>,
    pub(crate) household: Arc<HouseholdHandle>,
    pub(crate) role: Role,
    pub(crate) client: ClientId,
    pub(crate) actor: Actor,
    /// The operator, or whoever sits at the bridge's machine.
    pub(crate) is_host: bool,
    /// Cancelled when its link stops being valid. Looked at when the room changes.
    pub(crate) revoked: CancellationToken,
}

/// What a client of a subprotocol is told first. Only version 2 has a history.
pub(crate) struct Greeting {
    pub(crate) hello: Hello,
    pub(crate) history: Option<RecentTotals>,
}

pub(crate) struct Client {
    socket: Socket,
    admission: Admission,
    handheld: Option<Box<Handheld>>,
    screen: Screen,
    decoder: CommandDecoder,
    /// The list in view when the command in `decoder` began.
    command_list: Option<ListId>,
    commands: u64,
    excess: Allowance,
    /// The connection to HOLEG that the client believes to be up.
    connection: Option<ListId>,
    /// Since when there is a state that it has not been sent.
    outdated_since: Option<Instant>,
    being_written: Option<Arc<Snapshot>>,
    is_room_outdated: bool,
    is_dealt: bool,
    heard: Instant,
    pinged: Instant,
}

impl Client {
    /// A handheld if there is a greeting for it, else a plain client.
    pub(crate) fn new(
        mut socket: Socket,
        admission: Admission,
        greeting: Option<Greeting>,
    ) -> Self {
        let now = Instant::now();
        let handheld = greeting.map(|Greeting { hello, history }| {
            socket.queue_json(&Notice::Hello(hello));
            Box::new(Handheld::new(admission.client.0, history, now))
        });
        Self {
            socket,
            admission,
            handheld,
            screen: Screen::new(now),
            decoder: CommandDecoder::default(),
            command_list: None,
            commands: 0,
            excess: Allowance::full(),
            connection: None,
            outdated_since: Some(now),
            being_written: None,
            is_room_outdated: true,
            is_dealt: false,
            heard: now,
            pinged: now,
        }
    }

    pub(crate) async fn run(&mut self, shutdown: &CancellationToken) {
        let Admission { hub, crowd, household, role, actor, .. } = &self.admission;
        household.counts.clients.add_one();
        actor.seat().inspect(|&seat| hub.with(|room| room.enter(household.id, seat, *role)));
        if self.handheld.is_some() {
            crowd.lock().phones += 1;
        }
        let Err(end) = self.relay(shutdown).await;

        let Admission { hub, crowd, household, client, actor, .. } = &self.admission;
        household.counts.clients.remove_one();
        actor.seat().inspect(|&seat| hub.with(|room| room.leave(household.id, seat)));
        if self.handheld.is_some() {
            crowd.lock().leave();
        }
        let (household, client) = (household.name(), client.0);
        match &end {
            End::Close(code, reason) if !matches!(code, CloseCode::Away | CloseCode::Again) => {
                warn_sparingly!(household, client, "closed a client with {code}: {reason}");
            }
            _ => debug!(household, client, ?end, "a client's connection ended"),
        }
        // Boxed, as every waiting client would otherwise carry the room for it.
        Box::pin(self.socket.finish(end)).await;
    }

    async fn relay(
        &mut self,
        shutdown: &CancellationToken,
    ) -> Result<std::convert::Infallible, End> {
        let mut states = self.admission.household.watch();
        let mut room_changes = self.admission.hub.changes();
        self.check_admission()?;
        // The hello goes out in one packet with the first state.
        self.send_state(&mut states, false)?;
        let mut timer = pin!(sleep_until(self.pinged + PING_EVERY));
        let mut stopping = pin!(shutdown.cancelled());
        loop {
            if self.socket.is_drained() {
                let wake = self.queue_what_is_due(&mut states).await?;
                if timer.deadline() != wake {
                    timer.as_mut().reset(wake);
                }
            }
            // While a state waits, newer ones change nothing, unless one may answer a tap.
            let awaits_state = self.outdated_since.is_none()
                || self.handheld.as_ref().is_some_and(|handheld| handheld.pacer.awaits_answer());
            let is_drained = self.socket.is_drained();
            tokio::select! {
                biased;
                () = &mut stopping => return Err(End::shutdown()),
                Ok(()) = room_changes.changed() => self.check_admission()?,
                Ok(()) = states.changed(), if awaits_state => {
                    self.outdated_since.get_or_insert_with(Instant::now);
                }
                event = self.socket.next() => {
                    if let Some(snapshot) = self.being_written.take_if(|_| self.socket.is_drained()) {
                        self.screen.note_sent(&snapshot);
                    }
                    if let SocketEvent::Message(message) = event? {
                        self.take_message(message).await?;
                    }
                }
                () = &mut timer, if is_drained => {}
            }
        }
    }

    fn check_admission(&mut self) -> Result<(), End> {
        let Admission { hub, household, revoked, .. } = &self.admission;
        if revoked.is_cancelled() {
            return Err(End::close(
                CloseCode::Policy,
                "the link is no longer valid; get a new one",
            ));
        }
        if hub.household(household.name()).is_none_or(|present| present.id != household.id) {
            return Err(End::close(CloseCode::Away, "the household was removed"));
        }
        (self.is_room_outdated, self.is_dealt) =
            (true, hub.with(|room| room.is_dealt(household.id)));
        Ok(())
    }

    /// Only with an empty queue, so that nothing old waits in it. Returns when to call again.
    async fn queue_what_is_due(
        &mut self,
        states: &mut watch::Receiver<State>,
    ) -> Result<Instant, End> {
        if let Some(snapshot) = self.being_written.take() {
            self.screen.note_sent(&snapshot);
        }
        if self.outdated_since.is_some() && self.connection.is_some() {
            self.read_before_new_list().await?;
        }
        let now = Instant::now();
        let turn = self.outdated_since.map(|_| self.turn(states, now));
        self.keep_alive(now)?;
        match turn {
            Some(Turn::Answer) => self.send_state(states, true)?,
            Some(Turn::Now) => {
                if self.handheld.is_some() && self.admission.crowd.lock().phones > 1 {
                    // The phone that tapped goes first.
                    tokio::task::yield_now().await;
                }
                self.send_state(states, false)?;
            }
            _ if self.is_room_outdated => self.send_room(false),
            _ => {}
        }
        let heartbeat = self.handheld.as_ref().map(|handheld| handheld.heartbeat_due());
        let wake = heartbeat.unwrap_or(self.ping_due());
        Ok(if let Some(Turn::At(slot)) = turn { wake.min(slot) } else { wake })
    }

    /// Commands that are here already were meant for the old list, and must be judged by it.
    async fn read_before_new_list(&mut self) -> Result<(), End> {
        let newest = self.admission.household.snapshot();
        if newest.is_some_and(|newest| !self.screen.has_been_sent(newest.list)) {
            while let Some(event) = self.socket.next().now_or_never() {
                if let SocketEvent::Message(message) = event? {
                    Box::pin(self.take_message(message)).await?;
                }
            }
        }
        Ok(())
    }

    fn turn(&mut self, states: &watch::Receiver<State>, now: Instant) -> Turn {
        let Some(handheld) = &mut self.handheld else { return Turn::Now };
        match &*states.borrow() {
            State::Up(snapshot) if self.connection == Some(snapshot.connection) => {
                let updates = self.admission.household.counts.updates.get();
                handheld.pacer.turn(
                    snapshot,
                    updates > handheld.updates_at_tap,
                    &self.admission.crowd.lock(),
                    now,
                )
            }
            _ => Turn::Now,
        }
    }

    fn send_state(
        &mut self,
        states: &mut watch::Receiver<State>,
        is_answer: bool,
    ) -> Result<(), End> {
        self.outdated_since = None;
        let state = states.borrow_and_update().clone();
        match state {
            State::Connecting => return Ok(()),
            State::Down(fault) => self.send_down(fault.cause, &fault.detail)?,
            State::Up(snapshot) => self.send_update(snapshot, is_answer)?,
        }
        if let Some(handheld) = &mut self.handheld {
            handheld.send_history_once(&mut self.socket);
        }
        Ok(())
    }

    fn send_update(&mut self, snapshot: Arc<Snapshot>, is_answer: bool) -> Result<(), End> {
        if self.connection.is_some_and(|known| known != snapshot.connection) {
            self.send_down(Cause::Closed, "the connection to HOLEG was interrupted")?;
        }
        if self.connection.replace(snapshot.connection).is_none() && self.handheld.is_some() {
            self.socket.queue_json(&Notice::Up);
        }
        self.socket.queue_update(snapshot.update.bytes().clone());
        self.being_written = Some(snapshot.clone());
        let Some(handheld) = &mut self.handheld else { return Ok(()) };

        let (Admission { crowd, household, .. }, now) = (&self.admission, Instant::now());
        let is_after_tap = household.counts.updates.get() > handheld.updates_at_tap;
        if let Some(payload) =
            handheld.pacer.note_sent(&snapshot, is_after_tap, &mut crowd.lock(), now)
        {
            self.socket.queue_ping(&payload);
        }
        let is_beating = handheld.is_heartbeat_near(now);
        if is_beating {
            handheld.beat(&mut self.socket, Some(self.screen.clock(now)), now);
        }
        self.is_room_outdated |= !self.screen.has_been_sent(snapshot.list);
        self.send_room(is_beating || is_answer);
        Ok(())
    }

    fn send_down(&mut self, cause: Cause, detail: &str) -> Result<(), End> {
        if self.handheld.is_none() {
            return Err(End::close(CloseCode::Again, detail));
        }
        self.connection = None;
        self.socket.queue_json(&Notice::Down { cause, detail: detail.to_owned() });
        Ok(())
    }

    /// `is_routine` also sends a round's figure and time.
    fn send_room(&mut self, is_routine: bool) {
        let is_outdated = std::mem::take(&mut self.is_room_outdated);
        let Some(handheld) = self.handheld.as_mut().filter(|handheld| handheld.follows_room) else {
            return;
        };
        let Admission { hub, household, actor, is_host, .. } = &self.admission;
        // Controls name indices, so they wait for the Update with their list.
        let has_list = |newest: Arc<Snapshot>| {
            self.being_written.is_some() || self.screen.has_been_sent(newest.list)
        };
        if is_outdated && household.snapshot().is_none_or(has_list) {
            let controls = Controls {
                operator: *is_host,
                ..hub.with(|room| room.controls(household.id, *actor))
            };
            handheld.send_controls(&mut self.socket, controls);
        }
        if is_outdated || is_routine {
            let round = hub.with(|room| room.progress(household.id, *actor));
            handheld.send_round(&mut self.socket, round, is_routine);
        }
    }

    fn ping_due(&self) -> Instant {
        let routine = self.pinged + PING_EVERY;
        if self.is_dealt {
            routine.min(self.pinged.max(self.heard) + DEALT_PING_AFTER)
        } else {
            routine
        }
    }

    fn keep_alive(&mut self, now: Instant) -> Result<(), End> {
        let ping_due = self.ping_due();
        if let Some(handheld) = &mut self.handheld {
            if now < handheld.heartbeat_due() && now < ping_due + DEALT_PING_AFTER {
                return Ok(());
            }
            let is_held = handheld.follows_room
                && self.outdated_since.is_some_and(|since| now >= since + HELD_TOO_LONG);
            handheld.beat(&mut self.socket, (!is_held).then(|| self.screen.clock(now)), now);
            self.send_room(true);
        }
        if now >= ping_due {
            // Only an unanswered ping counts: the bridge itself may have been held up or asleep.
            if self.pinged.saturating_duration_since(self.heard) + (ping_due - self.pinged)
                > SILENCE_LIMIT
            {
                let why = "no answer to pings; a client must keep reading";
                return Err(End::close(CloseCode::Policy, why));
            }
            self.pinged = now;
            let payload = self.handheld.as_mut().map(|handheld| handheld.pacer.ping(now));
            self.socket.queue_ping(payload.as_ref().map_or(&[], |payload| payload));
        }
        Ok(())
    }
}
