//! The bridge's state in a signal, kept current over the console's socket, and requests to change it.

use holeg_protocol::pages::Phase;
use holeg_protocol::pages::console::{ConsoleState, HouseholdState};
use holeg_ui::Millis;
use holeg_ui::browser::shell::{self, Answer};
use holeg_ui::browser::socket::{Socket, SocketEvent};
use holeg_ui::browser::{self, encoded};
use holeg_ui::connection::{Connection, Due, Status};
use holeg_ui::reactive::{flag, text};
use leptos::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::model::phase;
use crate::troubles;

const TICK: Millis = 250;
const TOAST_TIME: Millis = 10_000;

/// What only the glue needs to remember.
#[derive(Default)]
struct Glue {
    socket: Option<Socket>,
    /// A token from the address that the bridge has not answered.
    offered: Option<String>,
    toast_until: Millis,
}

/// Every component finds it in its context.
#[derive(Clone, Copy)]
pub(crate) struct Console {
    pub(crate) state: RwSignal<ConsoleState>,
    /// Notified with every tick, as time alone can make it late.
    pub(crate) connection: RwSignal<Connection>,
    pub(crate) toast: RwSignal<String>,
    /// The household whose devices are listed.
    focus: RwSignal<String>,
    chart_seconds: RwSignal<u64>,
    glue: StoredValue<Glue, LocalStorage>,
}

impl Console {
    pub(crate) fn get() -> Self {
        expect_context()
    }

    pub(crate) fn start() -> Self {
        let console = Self {
            state: RwSignal::default(),
            connection: RwSignal::default(),
            toast: RwSignal::default(),
            focus: RwSignal::default(),
            chart_seconds: RwSignal::new(300),
            glue: StoredValue::new_local(Glue::default()),
        };
        shell::on_link(Box::new(move |token| {
            console.glue.update_value(|glue| (glue.offered, glue.socket) = (Some(token), None));
            console.connection.write().stop(Status::Connecting);
            console.ask();
        }));
        if !console.connection.read_untracked().is_active() {
            console.ask();
        }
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

    pub(crate) fn is_live(self) -> bool {
        let connection = self.connection.read();
        connection.is_live() && connection.behind_since(browser::now()).is_none()
    }

    /// The household whose devices are listed.
    pub(crate) fn focused(self, state: &ConsoleState) -> Option<&HouseholdState> {
        let all = &state.room.households;
        all.iter().find(|one| one.name == *self.focus.read()).or(all.first())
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
        self.glue.write_value().toast_until = browser::now() + TOAST_TIME;
        self.toast.set(text);
    }

    fn tick(self) {
        let now = browser::now();
        if now >= self.glue.read_value().toast_until {
            self.toast.set(String::new());
        }
        let due = self.connection.write().due(now);
        match due {
            Some(Due::Open) => self.open(),
            Some(Due::Ask) => self.ask(),
            Some(Due::Abandon) => self.lose_socket(),
            None => {}
        }
    }

    /// A page cannot see why a socket fails, so a request goes first.
    fn ask(self) {
        self.connection.write().asking(browser::now());
        let offered = self.glue.read_value().offered.clone();
        let is_offer = offered.is_some();
        let answered = Box::new(move |answer| match answer {
            Answer::Bridge(200 | 429, _) | Answer::Unpaired if is_offer => {
                self.glue.write_value().offered = None;
                self.ask();
            }
            // Requests overlap, and another was quicker.
            _ if !self.connection.read_untracked().is_asking() => {}
            Answer::Bridge(200, _) => self.open(),
            Answer::Bridge(403, _) | Answer::Unpaired
                if self.glue.read_value().offered.is_none() =>
            {
                self.state.set(ConsoleState::default());
                self.connection.write().stop(Status::Unpaired);
            }
            Answer::SignIn => shell::sign_in(false),
            _ => self.connection.write().turned_away(Status::Unreachable),
        });
        match offered {
            Some(token) => shell::pair(&token, answered),
            None => shell::ask("GET", "api/seats", None, answered),
        }
    }

    fn open(self) {
        let (household, seconds) =
            (encoded(&self.focus.read_untracked()), self.chart_seconds.get_untracked());
        let route = format!("operator/ws?household={household}&seconds={seconds}");
        self.connection.write().opening(browser::now());
        self.glue.write_value().socket =
            Socket::open(&route, &[], Box::new(move |event| self.receive(event)));
    }

    fn lose_socket(self) {
        self.glue.write_value().socket = None;
        self.connection.write().lost(browser::now());
    }

    fn receive(self, event: SocketEvent) {
        let SocketEvent::Text(text) = event else { return self.lose_socket() };
        // Also a state that this build cannot read says which build can.
        let json = browser::json::Json::parse(&text);
        shell::follow_build(
            &json.and_then(|json| json.get("build").as_string()).unwrap_or_default(),
        );
        if let Ok(state) = serde_json::from_str(&text) {
            self.state.set(state);
            self.connection.write().fresh_state(browser::now());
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
            // The answer to a round waits for its reset, which may outlast the request.
            Answer::Unreachable
                if self.connection.read_untracked().is_live()
                    && phase(&self.state.read_untracked()) == Some(Phase::Reset) => {}
            _ => self.say(troubles::why(&answer)),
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
