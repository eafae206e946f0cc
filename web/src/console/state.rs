//! The bridge's state in a signal, kept current over the console's socket, and requests to change it.

use holeg_protocol::pages::HEARTBEAT_PERIOD;
use holeg_protocol::pages::console::ConsoleState;
use holeg_ui::browser::shell::{self, Answer};
use holeg_ui::browser::socket::{Socket, SocketEvent};
use holeg_ui::browser::{self, encoded};
use holeg_ui::reactive::{flag, text};
use holeg_ui::{Millis, messages as t};
use leptos::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

const TICK: Millis = 250;
const RETRY_EVERY: Millis = 1_000;
const SILENCE_LIMIT: Millis = 8_000;
const TOAST_TIME: Millis = 10_000;
const BLOCKED_AFTER: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Status {
    Connecting,
    Live,
    Behind,
    Unreachable,
    Blocked,
    Unpaired,
}

#[derive(Default)]
struct Link {
    socket: Option<Socket>,
    /// A token from the address that the bridge has not answered.
    offered: Option<String>,
    /// When something was last heard or tried.
    active_at: Millis,
    /// Sockets since the last message, each opened after an answered request.
    silent_sockets: usize,
    toast_until: Millis,
}

/// Every component finds it in its context.
#[derive(Clone, Copy)]
pub(crate) struct Console {
    pub(crate) state: RwSignal<ConsoleState>,
    pub(crate) status: RwSignal<Status>,
    pub(crate) toast: RwSignal<String>,
    /// The household whose devices are listed.
    focus: RwSignal<String>,
    chart_seconds: RwSignal<u64>,
    link: StoredValue<Link, LocalStorage>,
}

impl Console {
    pub(crate) fn get() -> Self {
        expect_context()
    }

    pub(crate) fn start() -> Self {
        let console = Self {
            state: RwSignal::default(),
            status: RwSignal::new(Status::Connecting),
            toast: RwSignal::default(),
            focus: RwSignal::default(),
            chart_seconds: RwSignal::new(300),
            link: StoredValue::new_local(Link::default()),
        };
        shell::on_link(Box::new(move |token| {
            console.link.write_value().offered = Some(token);
            console.ask();
        }));
        console.tick();
        browser::every(TICK, Box::new(move || console.tick()));
        console
    }

    /// Text that follows the bridge's state.
    pub(crate) fn text(
        self,
        read: impl Fn(&ConsoleState) -> String + Send + Sync + 'static,
    ) -> Memo<String> {
        text(move || read(&self.state.read()))
    }

    pub(crate) fn flag(
        self,
        read: impl Fn(&ConsoleState) -> bool + Send + Sync + 'static,
    ) -> Memo<bool> {
        flag(move || read(&self.state.read()))
    }

    /// The index of the household whose devices are listed.
    pub(crate) fn focused(self, state: &ConsoleState) -> usize {
        state.room.households.iter().position(|one| one.name == *self.focus.read()).unwrap_or(0)
    }

    pub(crate) fn focus_on(self, household: String) {
        self.focus.set(household);
        self.open();
    }

    pub(crate) fn chart(self, seconds: u64) {
        if self.chart_seconds.get_untracked() != seconds {
            self.chart_seconds.set(seconds);
            self.open();
        }
    }

    pub(crate) fn say(self, text: String) {
        self.link.write_value().toast_until = browser::now() + TOAST_TIME;
        self.toast.set(text);
    }

    fn tick(self) {
        let (now, status, link) =
            (browser::now(), self.status.get_untracked(), self.link.read_value());
        let (quiet, has_socket) = (now - link.active_at, link.socket.is_some());
        let is_waiting_for_link = status == Status::Unpaired && link.offered.is_none();
        if now >= link.toast_until {
            self.toast.set(String::new());
        }
        drop(link);
        if has_socket && quiet >= SILENCE_LIMIT {
            self.lose_socket();
        } else if status == Status::Live && quiet > HEARTBEAT_PERIOD + RETRY_EVERY {
            self.status.set(Status::Behind);
        } else if !has_socket && quiet >= RETRY_EVERY && !is_waiting_for_link {
            self.ask();
        }
    }

    /// A page cannot see why a socket fails, so a request goes first.
    fn ask(self) {
        self.link.write_value().active_at = browser::now();
        let offered = self.link.read_value().offered.clone();
        let is_offer = offered.is_some();
        let answered = Box::new(move |answer| match answer {
            Answer::Bridge(200 | 429, _) | Answer::Unpaired if is_offer => {
                self.link.write_value().offered = None;
                self.ask();
            }
            Answer::Bridge(200, _) if self.link.read_value().socket.is_some() => {}
            Answer::Bridge(200, _) => self.open(),
            Answer::Bridge(403, _) | Answer::Unpaired => {
                self.state.set(ConsoleState::default());
                self.status.set(Status::Unpaired);
            }
            Answer::SignIn => shell::sign_in(false),
            _ => {
                self.link.write_value().silent_sockets = 0;
                self.status.set(Status::Unreachable);
            }
        });
        match offered {
            Some(token) => shell::pair(&token, answered),
            None => shell::ask("GET", "api/rounds", None, answered),
        }
    }

    fn open(self) {
        let (household, seconds) =
            (encoded(&self.focus.read_untracked()), self.chart_seconds.get_untracked());
        let route = format!("operator/ws?household={household}&seconds={seconds}");
        let socket = Socket::open(&route, &[], Box::new(move |event| self.receive(event)));
        let mut link = self.link.write_value();
        (link.socket, link.active_at) = (socket, browser::now());
        link.silent_sockets += 1;
    }

    fn lose_socket(self) {
        let mut link = self.link.write_value();
        link.socket = None;
        self.status.set(if link.silent_sockets >= BLOCKED_AFTER {
            Status::Blocked
        } else {
            Status::Unreachable
        });
    }

    fn receive(self, event: SocketEvent) {
        let SocketEvent::Text(text) = event else { return self.lose_socket() };
        self.link.update_value(|link| (link.active_at, link.silent_sockets) = (browser::now(), 0));
        // Also a state that this build cannot read says which build can.
        let json = browser::json::Json::parse(&text);
        shell::follow_build(
            &json.and_then(|json| json.get("build").as_string()).unwrap_or_default(),
        );
        if let Ok(state) = serde_json::from_str(&text) {
            self.state.set(state);
            self.status.set(Status::Live);
        }
    }

    /// A request whose effect the socket will show.
    pub(crate) fn send(self, method: &str, route: &str, body: &impl Serialize) {
        self.request(method, route, body, |_: serde::de::IgnoredAny| {});
    }

    /// A refusal is said, and anything else goes to `done`.
    pub(crate) fn request<T: DeserializeOwned>(
        self,
        method: &str,
        route: &str,
        body: &impl Serialize,
        done: impl Fn(T) + 'static,
    ) {
        let answered = move |answer| match answer {
            Answer::Bridge(200, body) => serde_json::from_str(&body).map_or((), &done),
            Answer::Bridge(_, why) => self.say(t::bridge_reports(why.trim())),
            _ => self.say(t::request_failed()),
        };
        shell::ask(method, route, serde_json::to_string(body).ok().as_deref(), Box::new(answered));
    }
}

/// A route under `/api`, narrowed to a household unless the name is empty.
pub(crate) fn api(route: &str, household: &str) -> String {
    if household.is_empty() {
        format!("api/{route}")
    } else {
        format!("api/{route}?household={}", encoded(household))
    }
}
