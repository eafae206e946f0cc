//! One task per WebSocket: sends whatever state is newest, and hands commands to the guard.

mod sender;
mod socket;

use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use holeg_protocol::{Basis, Cause, CommandDecoder, Hello, Notice, Refusal, Role};
use tokio::time::sleep;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::error::ProtocolError;
use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;
use tokio_util::sync::CancellationToken;
use tracing::debug;

use crate::household::{Household, State};
use crate::logging::warn_sparingly;
use crate::rate::{Allowance, Rate};
use sender::Sender;
pub(crate) use socket::Socket;

const HEARTBEAT_EVERY: Duration = Duration::from_secs(4);
const PING_EVERY: Duration = Duration::from_secs(10);
const SILENCE_LIMIT: Duration = Duration::from_secs(25);
/// Lets a handheld hear why each command of an oversized scene failed, but not flood for ever.
const EXCESS_RATE: Rate = Rate { interval: Duration::from_millis(5), burst: 20_000 };

/// How a client's connection ends.
#[derive(Debug)]
enum End {
    /// It broke, or stopped taking bytes.
    Gone,
    /// The client sent a close frame.
    Left,
    Close(CloseCode, String),
}

impl End {
    fn close(code: CloseCode, reason: impl Into<String>) -> Self {
        Self::Close(code, reason.into())
    }

    fn from_protocol_error(error: &ProtocolError) -> Self {
        match error {
            ProtocolError::ResetWithoutClosingHandshake => Self::Gone,
            _ => Self::close(CloseCode::Protocol, error.to_string()),
        }
    }
}

impl From<std::io::Error> for End {
    fn from(_: std::io::Error) -> Self {
        Self::Gone
    }
}

pub(crate) struct Client {
    socket: Socket,
    household: Arc<Household>,
    /// Whether it speaks the handheld's subprotocol.
    gets_notices: bool,
    sender: Sender,
    decoder: CommandDecoder,
    /// The list in view when the command in `decoder` began.
    command_list: Option<u64>,
    commands: u64,
    excess: Allowance,
    /// The connection to HOLEG that the client believes to be up.
    connection: Option<u64>,
    heard: Instant,
    pinged: Instant,
}

impl Client {
    pub(crate) fn new(socket: Socket, household: Arc<Household>, number: u32, role: Role) -> Self {
        let now = Instant::now();
        Self {
            socket,
            household,
            gets_notices: false,
            sender: Sender::new(number, role, now),
            decoder: CommandDecoder::default(),
            command_list: None,
            commands: 0,
            excess: Allowance::full(),
            connection: None,
            heard: now,
            pinged: now,
        }
    }

    /// Serves a handheld if there is a hello for it, else a plain client.
    pub(crate) async fn run(&mut self, hello: Option<Box<Hello>>, shutdown: &CancellationToken) {
        self.household.counts.clients.add_one();
        let Err(end) = self.relay(hello, shutdown).await;
        self.household.counts.clients.remove_one();
        let (household, client) = (&self.household.profile.name, self.sender.number);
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
        hello: Option<Box<Hello>>,
        shutdown: &CancellationToken,
    ) -> Result<std::convert::Infallible, End> {
        if let Some(hello) = hello {
            self.gets_notices = true;
            self.socket.send_notice(Notice::Hello(*hello)).await?;
        }
        let mut states = self.household.watch();
        self.send_state(self.household.state()).await?;

        let period = if self.gets_notices { HEARTBEAT_EVERY } else { PING_EVERY };
        let mut tick = pin!(sleep(period));
        let mut stopping = pin!(shutdown.cancelled());
        loop {
            // Reading goes before sending, so that a slow client's commands never queue behind
            // Updates. The tick goes before both, since either may never rest.
            tokio::select! {
                biased;
                () = &mut stopping => return Err(End::close(CloseCode::Away, "the bridge is shutting down")),
                () = &mut tick => {
                    self.keep_alive().await?;
                    tick.set(sleep(period));
                }
                message = self.socket.receive() => self.take_message(message?).await?,
                Ok(()) = states.changed() => {
                    let state = states.borrow_and_update().clone();
                    self.send_state(state).await?;
                }
            }
        }
    }

    async fn send_state(&mut self, state: State) -> Result<(), End> {
        let snapshot = match state {
            State::Connecting => return Ok(()),
            State::Down(fault) => return self.send_down(fault.cause, &fault.detail).await,
            State::Up(snapshot) => snapshot,
        };
        if self.connection.is_some_and(|known| known != snapshot.connection) {
            self.send_down(Cause::Closed, "the connection to HOLEG was interrupted").await?;
        }
        if self.connection.replace(snapshot.connection).is_none() && self.gets_notices {
            self.socket.send_notice(Notice::Up).await?;
        }
        self.socket.send_update(snapshot.update.bytes()).await?;
        self.sender.note_sent(&snapshot);
        Ok(())
    }

    async fn send_down(&mut self, cause: Cause, detail: &str) -> Result<(), End> {
        if !self.gets_notices {
            return Err(End::close(CloseCode::Again, detail));
        }
        self.connection = None;
        Ok(self.socket.send_notice(Notice::Down { cause, detail: detail.to_owned() }).await?)
    }

    async fn keep_alive(&mut self) -> Result<(), End> {
        let now = Instant::now();
        // Only an unanswered ping counts: the bridge itself may have been held up or asleep.
        if self.pinged.saturating_duration_since(self.heard) + PING_EVERY > SILENCE_LIMIT {
            return Err(End::close(
                CloseCode::Policy,
                "no answer to pings; a client must keep reading",
            ));
        }
        if self.gets_notices {
            self.socket.send_notice(Notice::Heartbeat { clock: self.sender.clock(now) }).await?;
        }
        if now >= self.pinged + PING_EVERY {
            self.pinged = now;
            self.socket.send_ping().await?;
        }
        Ok(())
    }

    async fn take_message(&mut self, message: Message) -> Result<(), End> {
        self.heard = Instant::now();
        match message {
            Message::Binary(bytes) => self.take_commands(&bytes).await?,
            Message::Text(text) => {
                let basis = serde_json::from_str::<Basis>(&text).ok().filter(|_| self.gets_notices);
                let wrong = || {
                    End::close(CloseCode::Unsupported, "commands must be sent as binary messages")
                };
                self.sender.basis = Some(basis.ok_or_else(wrong)?);
            }
            _ => {}
        }
        Ok(())
    }

    async fn take_commands(&mut self, mut bytes: &[u8]) -> Result<(), End> {
        loop {
            if !self.decoder.is_mid_command() {
                self.command_list = self.sender.list_in_view();
            }
            let command = match self.decoder.decode(&mut bytes) {
                Ok(Some(command)) => command,
                Ok(None) => return Ok(()),
                Err(error) => {
                    self.household.counts.refused(Refusal::Malformed).add_one();
                    return Err(End::close(CloseCode::Invalid, error.to_string()));
                }
            };
            self.commands += 1;
            if let Err(reason) =
                self.sender.submit(&self.household, command, self.command_list, Instant::now())
            {
                self.refuse(reason).await?;
            }
        }
    }

    async fn refuse(&mut self, reason: Refusal) -> Result<(), End> {
        self.household.counts.refused(reason).add_one();
        match reason {
            Refusal::Malformed => Err(End::close(
                CloseCode::Invalid,
                "commands must be in the dialect of HOLEG's Updates",
            )),
            Refusal::RateLimited
                if !(self.gets_notices && self.excess.take(EXCESS_RATE, Instant::now())) =>
            {
                Err(End::close(
                    CloseCode::Policy,
                    "too many commands: the limit is 200 a second, in bursts of 2500",
                ))
            }
            _ if self.gets_notices => Ok(self
                .socket
                .send_notice(Notice::Refused { command: self.commands, reason })
                .await?),
            _ => {
                let (household, client) = (&self.household.profile.name, self.sender.number);
                warn_sparingly!(household, client, reason = reason.keyword(), "refused a command");
                Ok(())
            }
        }
    }
}
