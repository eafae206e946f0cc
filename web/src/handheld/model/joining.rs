//! Finding the bridge: links, sockets, and asking over HTTP why there is none.

use holeg_protocol::pages::Session;

use super::Millis;
use super::handheld::{Effect, Feedback, Handheld, SocketCounts};
use holeg_ui::connection::{Due, Status};

impl Handheld {
    /// For the next socket.
    pub(crate) fn want_household(&mut self, name: Option<String>) {
        self.wanted_household = name;
    }

    /// Whether there is a socket, or an attempt at one.
    pub(crate) fn is_joining(&self) -> bool {
        self.connection.is_active()
    }

    pub(crate) fn choose_household(&mut self, name: Option<String>, now: Millis) {
        self.wanted_household = name;
        self.wake(now);
    }

    /// Until the bridge answers, no tap may go to the household from before.
    pub(crate) fn offer(&mut self, token: String, now: Millis) {
        self.offered = Some(token);
        self.wake(now);
    }

    pub(crate) fn is_offering(&self, token: &str) -> bool {
        self.offered.as_deref() == Some(token)
    }

    /// `household` is `None` for the operator's link.
    pub(crate) fn paired(&mut self, household: Option<String>, now: Millis) {
        self.offered = None;
        self.wanted_household = household.or(self.wanted_household.take());
        self.connection.stop(Status::Connecting);
        self.open(now);
    }

    pub(crate) fn link_rejected(&mut self, now: Millis) {
        self.offered = None;
        self.say(Feedback::LinkRejected);
        self.ask(now);
    }

    /// After sleep or a change of network a socket can look open and be dead, so take a new one.
    pub(crate) fn wake(&mut self, now: Millis) {
        self.leave_live();
        if self.connection.start_afresh() || self.offered.is_some() {
            self.effects.push(Effect::Close);
            self.ask(now);
        } else {
            self.open(now);
        }
    }

    /// The page is being put away and will get no events.
    pub(crate) fn suspend(&mut self) {
        self.leave_live();
        self.connection.stop(Status::Connecting);
        self.effects.push(Effect::Close);
    }

    pub(crate) fn socket_lost(&mut self, now: Millis) {
        self.leave_live();
        self.effects.push(Effect::Close);
        self.connection.lost(now);
        if self.connection.due(now) == Some(Due::Ask) {
            self.ask(now);
        }
    }

    pub(crate) fn session_known(&mut self, session: &Session, now: Millis) {
        if !self.connection.is_asking() || self.offered.is_some() {
            return;
        }
        if session.households.is_empty() {
            self.forget_household();
            self.connection.stop(Status::Unpaired);
        } else if session.full.is_some() {
            self.connection.turned_away(Status::Full);
        } else {
            self.wanted_household.take_if(|wanted| !session.households.contains(wanted));
            self.wanted_household =
                self.wanted_household.take().or(session.households.first().cloned());
            if self.connection.status == Status::Unpaired {
                self.connection.status = Status::Connecting;
            }
            self.open(now);
        }
    }

    /// A request has not reached the bridge.
    pub(crate) fn not_answered(&mut self, status: Status) {
        if self.connection.is_asking() {
            self.connection.turned_away(status);
        }
    }

    pub(super) fn ask(&mut self, now: Millis) {
        self.connection.asking(now);
        let session = Effect::AskSession { is_blocked: self.connection.is_blocked() };
        self.effects.push(self.offered.clone().map_or(session, Effect::Pair));
    }

    pub(super) fn open(&mut self, now: Millis) {
        self.counts = SocketCounts::default();
        self.connection.opening(now);
        self.effects.push(Effect::Open(self.wanted_household.clone()));
    }
}
