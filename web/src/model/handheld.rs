//! The handheld as a whole: events in, [`Effect`]s out.

use holeg_protocol::{Basis, Consumption, Hello, Notice, Refusal, Role, Source, Update};

use super::Millis;
use super::connection::{Connection, Due, Status};
use super::devices::{DeviceId, Devices, Wish};
use super::history::History;
use super::scenes::{self, Plan, Step};

/// Keeps a message well under the bridge's 64 KiB.
const MESSAGE_BYTES: usize = 32 << 10;
const UNDO_DEPTH: usize = 20;

/// What the model needs the browser to do.
#[derive(Debug, PartialEq)]
pub(crate) enum Effect {
    /// Drop any socket and open one, for this household or else the first.
    Open(Option<String>),
    Close,
    SendText(String),
    SendBinary(Vec<u8>),
    /// Find out why a socket was refused; answered by [`Handheld::session_known`].
    AskSession,
    /// There is a new [`Handheld::hello`].
    Greeted,
    Say(Remark),
}

/// Something that the user should be told.
#[derive(Debug, PartialEq)]
pub(crate) enum Remark {
    Unconfirmed(Vec<String>),
    Refused(Refusal, String),
    /// A tap was not sent, for a reason known here.
    NotSent(Refusal),
    LostWithConnection,
    LostWithList,
    Applied {
        changes: usize,
        missing: Vec<String>,
    },
    Undone,
}

/// The counts that handheld and bridge keep alike for one socket.
#[derive(Debug, Default)]
struct Tally {
    updates: u64,
    update_shown: u64,
    commands: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Handheld {
    pub(crate) connection: Connection,
    /// Of the household on screen, perhaps from an earlier visit.
    pub(crate) hello: Option<Hello>,
    pub(crate) devices: Devices,
    pub(crate) history: History,
    /// The last moment at which the values on screen were known to be HOLEG's.
    pub(crate) known_at: Option<Millis>,
    /// The user's own choice of sign.
    pub(crate) chosen_reading: Option<Consumption>,
    pub(crate) effects: Vec<Effect>,
    wanted_household: Option<String>,
    /// Received and not yet shown. Only the newest is kept, since a frame shows only one.
    waiting: Option<(Update<Vec<u8>>, Millis)>,
    tally: Tally,
    undo: Vec<Vec<Step>>,
}

impl Handheld {
    pub(crate) fn reading(&self) -> Consumption {
        self.chosen_reading.unwrap_or(self.default_reading())
    }

    fn default_reading(&self) -> Consumption {
        self.hello
            .as_ref()
            .and_then(|hello| hello.consumption)
            .unwrap_or(self.devices.guessed_reading())
    }

    pub(crate) fn flip_reading(&mut self) {
        let flipped = if self.reading() == Consumption::Negative {
            Consumption::Positive
        } else {
            Consumption::Negative
        };
        self.chosen_reading = (flipped != self.default_reading()).then_some(flipped);
        self.history.swap_sides();
    }

    /// Why the controls do not work now, if they do not.
    pub(crate) fn obstacle(&self) -> Option<Refusal> {
        match self.hello.as_ref().filter(|_| self.connection.is_live()) {
            None => Some(Refusal::HolegAway),
            Some(hello) if hello.source == Source::Replay => Some(Refusal::Replay),
            Some(hello) => (hello.role != Role::Control).then_some(Refusal::ViewOnly),
        }
    }

    /// Whether the controls work whenever the household is live.
    pub(crate) fn may_control(&self) -> bool {
        self.hello
            .as_ref()
            .is_some_and(|hello| hello.role == Role::Control && hello.source != Source::Replay)
    }

    pub(crate) fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    /// Shows a state from an earlier visit until a live one comes.
    pub(crate) fn restore(&mut self, hello: Hello, update: Update<Vec<u8>>, known_at: Millis) {
        self.hello = Some(hello);
        self.devices.replace(update);
        self.known_at = Some(known_at);
    }

    pub(crate) fn choose_household(&mut self, name: Option<String>, now: Millis) {
        self.wanted_household = name;
        self.wake(now);
    }

    /// After sleep or a change of network a socket can look open and be dead, so take a new one.
    pub(crate) fn wake(&mut self, now: Millis) {
        self.leave_live();
        self.connection.start_afresh();
        self.open(now);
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
        if !self.connection.is_greeted() {
            self.effects.push(Effect::AskSession);
        }
        self.connection.lost(now);
    }

    /// `households` are those that this browser is paired with.
    pub(crate) fn session_known(&mut self, households: &[String], now: Millis) {
        if self.connection.is_greeted() {
            return;
        }
        if households.is_empty() {
            self.forget_household();
            self.connection.stop(Status::Unpaired);
            self.effects.push(Effect::Close);
        } else if self.wanted_household.as_ref().is_none_or(|wanted| !households.contains(wanted)) {
            self.choose_household(households.first().cloned(), now);
        }
    }

    pub(crate) fn notice(&mut self, notice: Notice, now: Millis) {
        self.connection.heard(now);
        self.show_newest();
        match notice {
            Notice::Hello(hello) => {
                if self.hello.as_ref().is_some_and(|known| known.household != hello.household) {
                    self.forget_household();
                }
                self.wanted_household = Some(hello.household.clone());
                self.hello = Some(hello);
                self.connection.greeted(now);
                self.effects.push(Effect::Greeted);
            }
            Notice::Down { cause, detail } => {
                self.leave_live();
                self.connection.status = Status::HolegAway(cause, detail);
            }
            Notice::Refused { command, reason } => {
                if let Some(name) = self.devices.withdraw(command) {
                    self.say(Remark::Refused(reason, name));
                }
            }
            Notice::Heartbeat { clock } => {
                self.connection.heartbeat(clock, now);
                self.note_still_live(now);
            }
            _ => {}
        }
    }

    pub(crate) fn binary_message(&mut self, bytes: Vec<u8>, now: Millis) {
        self.connection.heard(now);
        self.tally.updates += 1;
        match Update::parse(bytes) {
            Ok(update) => self.waiting = Some((update, now)),
            Err(_) => self.socket_lost(now),
        }
    }

    /// Call it before drawing.
    pub(crate) fn show_newest(&mut self) {
        let Some((update, arrived)) = self.waiting.take() else { return };
        if self.devices.has_same_list_as(&update) {
            self.devices.refresh(update, self.connection.is_live(), arrived);
        } else {
            // Edits and undo steps hold indices of the old list.
            if self.devices.drop_edits() {
                self.say(Remark::LostWithList);
            }
            self.undo.clear();
            self.devices.replace(update);
        }
        self.tally.update_shown = self.tally.updates;
        self.connection.status = Status::Live;
        self.note_still_live(arrived);
    }

    /// Call it a few times a second.
    pub(crate) fn tick(&mut self, now: Millis) {
        self.show_newest();
        match self.connection.due(now) {
            Some(Due::Open) => self.open(now),
            Some(Due::Abandon) => self.socket_lost(now),
            None => {}
        }
        let fell_back = self.devices.expire(now);
        if !fell_back.is_empty() {
            self.say(Remark::Unconfirmed(fell_back));
        }
        if self.connection.is_live() {
            self.history.record(self.devices.totals(self.reading()), now);
        }
    }

    pub(crate) fn wish(&mut self, id: DeviceId, wish: Wish, now: Millis) {
        match self.devices.index_of(id) {
            Some(index) => _ = self.send(&[(index, wish)], now),
            None => self.say(Remark::NotSent(Refusal::StaleList)),
        }
    }

    pub(crate) fn toggle(&mut self, id: DeviceId, now: Millis) {
        let is_on = self.devices.index_of(id).is_some_and(|index| self.devices.all[index].is_on());
        self.wish(id, Wish::Switch(!is_on), now);
    }

    pub(crate) fn apply(&mut self, plan: Plan, now: Millis) {
        let way_back = scenes::reverse(&plan.steps, &self.devices.all);
        if self.send(&plan.steps, now) {
            self.say(Remark::Applied { changes: way_back.len(), missing: plan.missing });
            if !way_back.is_empty() {
                self.undo.drain(..self.undo.len().saturating_sub(UNDO_DEPTH - 1));
                self.undo.push(way_back);
            }
        }
    }

    pub(crate) fn undo(&mut self, now: Millis) {
        if let Some(steps) = self.undo.pop() {
            if self.send(&steps, now) { self.say(Remark::Undone) } else { self.undo.push(steps) }
        }
    }

    /// Sends the steps that change something, now or never. Returns whether sending is possible.
    fn send(&mut self, steps: &[Step], now: Millis) -> bool {
        let dialect = match (self.obstacle(), &self.devices.update) {
            (None, Some(update)) => update.dialect(),
            (obstacle, _) => {
                self.say(Remark::NotSent(obstacle.unwrap_or(Refusal::HolegAway)));
                return false;
            }
        };
        let mut bytes = Vec::new();
        for &(index, wish) in steps {
            if let Some(command) = self.devices.edit(index, wish, self.tally.commands + 1, now) {
                self.tally.commands += 1;
                command.encode(dialect, &mut bytes);
            }
        }
        if !bytes.is_empty() {
            let basis = Basis::new(self.tally.update_shown, self.connection.bridge_clock(now));
            self.effects.push(Effect::SendText(basis.to_json()));
            self.effects
                .extend(bytes.chunks(MESSAGE_BYTES).map(|part| Effect::SendBinary(part.to_vec())));
        }
        true
    }

    fn open(&mut self, now: Millis) {
        self.tally = Tally::default();
        self.connection.opening(now);
        self.effects.push(Effect::Open(self.wanted_household.clone()));
    }

    fn note_still_live(&mut self, now: Millis) {
        if self.connection.is_live() {
            self.known_at = Some(now);
            self.history.record(self.devices.totals(self.reading()), now);
        }
    }

    fn leave_live(&mut self) {
        self.show_newest();
        self.history.interrupt();
        if self.devices.drop_edits() {
            self.say(Remark::LostWithConnection);
        }
    }

    fn forget_household(&mut self) {
        self.devices.clear();
        self.undo.clear();
        (self.hello, self.known_at, self.chosen_reading, self.history) = Default::default();
    }

    fn say(&mut self, remark: Remark) {
        self.effects.push(Effect::Say(remark));
    }
}
