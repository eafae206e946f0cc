//! Whether what is on screen is live, and when to try a new socket.

use holeg_protocol::Cause;

use super::Millis;

const RETRY_AFTER: [Millis; 5] = [0, 250, 500, 1000, 2000];
const CONNECT_TIMEOUT: Millis = 5_000;
/// Two heartbeats and a half.
const SILENCE_LIMIT: Millis = 10_000;
/// Lets the estimate of the bridge's clock follow a phone's clock that runs fast.
const DRIFT_PER_HEARTBEAT: Millis = 10;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Status {
    #[default]
    Connecting,
    Live,
    HolegAway(Cause, String),
    Unreachable,
    Unpaired,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Socket {
    #[default]
    None,
    RetryAt(Millis),
    Opening {
        since: Millis,
    },
    Greeted {
        heard: Millis,
    },
}

#[derive(Debug, PartialEq)]
pub(super) enum Due {
    Open,
    Abandon,
}

#[derive(Debug, Default)]
pub(crate) struct Connection {
    pub(crate) status: Status,
    socket: Socket,
    failures: usize,
    /// Our time at which the bridge's clock for this socket was zero.
    bridge_epoch: Millis,
}

impl Connection {
    pub(crate) fn is_live(&self) -> bool {
        self.status == Status::Live
    }

    pub(super) fn is_greeted(&self) -> bool {
        matches!(self.socket, Socket::Greeted { .. })
    }

    pub(super) fn due(&self, now: Millis) -> Option<Due> {
        match self.socket {
            Socket::RetryAt(time) if now >= time => Some(Due::Open),
            Socket::Opening { since } if now >= since + CONNECT_TIMEOUT => Some(Due::Abandon),
            Socket::Greeted { heard } if now >= heard + SILENCE_LIMIT => Some(Due::Abandon),
            _ => None,
        }
    }

    pub(super) fn start_afresh(&mut self) {
        self.failures = 0;
        if self.status != Status::Unpaired {
            self.status = Status::Connecting;
        }
    }

    pub(super) fn opening(&mut self, now: Millis) {
        self.socket = Socket::Opening { since: now };
    }

    pub(super) fn greeted(&mut self, now: Millis) {
        self.socket = Socket::Greeted { heard: now };
        self.status = Status::Connecting;
        self.bridge_epoch = now;
    }

    pub(super) fn heard(&mut self, now: Millis) {
        if let Socket::Greeted { heard } = &mut self.socket {
            *heard = now;
        }
    }

    /// The heartbeat that was quickest on its way tells the bridge's time best.
    pub(super) fn heartbeat(&mut self, clock: Millis, now: Millis) {
        self.failures = 0;
        self.bridge_epoch = now.saturating_sub(clock).min(self.bridge_epoch + DRIFT_PER_HEARTBEAT);
    }

    pub(super) fn bridge_clock(&self, now: Millis) -> Millis {
        now.saturating_sub(self.bridge_epoch)
    }

    pub(super) fn lost(&mut self, now: Millis) {
        if self.status == Status::Unpaired {
            self.socket = Socket::None;
            return;
        }
        self.status = Status::Unreachable;
        self.socket = Socket::RetryAt(now + RETRY_AFTER[self.failures.min(RETRY_AFTER.len() - 1)]);
        self.failures += 1;
    }

    pub(super) fn stop(&mut self, status: Status) {
        self.socket = Socket::None;
        self.status = status;
    }
}
