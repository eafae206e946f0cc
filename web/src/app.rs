//! Joins model, browser and view. Every event goes through [`act`].

use std::cell::RefCell;

use holeg_protocol::Notice;
use leptos::prelude::{document, window};

use crate::browser::json::Json;
use crate::browser::socket::{Socket, SocketEvent};
use crate::browser::{self, listen, shell, storage};
use crate::model::Millis;
use crate::model::connection::Status;
use crate::model::handheld::{Effect, Handheld};
use crate::model::scenes::Scene;
use crate::view::{Screen, words};

const TICK: Millis = 250;
/// A visible page whose timers paused this long was asleep.
const ASLEEP_AFTER: Millis = 3_000;
const SAVE_EVERY: Millis = 5_000;

pub(crate) struct App {
    pub(crate) model: Handheld,
    pub(crate) screen: Screen,
    pub(crate) scenes: Vec<Scene>,
    pub(crate) now: Millis,
    socket: Option<Socket>,
    /// The household whose scenes and settings are loaded.
    loaded: Option<String>,
    has_unsaved_scenes: bool,
    is_frame_requested: bool,
    ticked_at: Millis,
    saved_at: Millis,
}

thread_local! {
    static APP: RefCell<Option<App>> = const { RefCell::new(None) };
}

/// Runs `action`, carries out what follows from it, and draws the result in the next frame.
pub(crate) fn act(action: impl FnOnce(&mut App)) {
    let mut action = Some(action);
    with_app(&mut |app| {
        if let Some(action) = action.take() {
            action(app);
        }
        app.settle();
    });
}

fn with_app(action: &mut dyn FnMut(&mut App)) {
    APP.with_borrow_mut(|app| {
        if let Some(app) = app {
            app.now = browser::now();
            action(app);
        }
    });
}

pub(crate) fn start(screen: Screen) {
    let now = browser::now();

    APP.set(Some(App {
        model: Handheld::default(),
        screen,
        scenes: Vec::new(),
        now,
        socket: None,
        loaded: None,
        has_unsaved_scenes: false,
        is_frame_requested: false,
        ticked_at: now,
        saved_at: 0,
    }));
    act(|app| {
        let paired = shell::paired_household();
        let household =
            paired.or_else(shell::household_in_address).or_else(storage::last_household);
        if let Some(name) = &household {
            if let Some((hello, update, known_at)) = storage::load_state(name) {
                app.model.restore(hello, update, known_at);
            }
            app.load_household(name);
        }
        app.model.choose_household(household, app.now);
    });

    browser::every(TICK, || act(App::tick));
    let (window, document) = (window(), document());
    listen(&window, "online", || act(App::wake));
    listen(&window, "offline", || act(App::wake));
    listen(&window, "pagehide", || act(App::suspend));
    listen(&window, "pageshow", || act(App::resume));
    listen(&document, "freeze", || act(App::suspend));
    listen(&document, "resume", || act(App::resume));
    listen(&document, "visibilitychange", || {
        act(|app| if is_visible() { app.wake() } else { app.save_state() })
    });
    if let Some(network) = browser::network_information() {
        // It also reports every change in speed, which is no reason to drop a working socket.
        let kind = RefCell::new(Json::from(&network).get("type"));
        listen(&network.clone(), "change", move || {
            let new = Json::from(&network).get("type");
            if kind.replace(new.clone()) != new {
                act(App::wake);
            }
        });
    }
    shell::on_pairing(|is_accepted| act(|app| app.pairing_ended(is_accepted)));
    shell::on_install_offer(|offer| act(|app| app.screen.install_offer = offer));
}

fn is_visible() -> bool {
    !document().hidden()
}

impl App {
    fn tick(&mut self) {
        if self.now > std::mem::replace(&mut self.ticked_at, self.now) + ASLEEP_AFTER
            && is_visible()
        {
            self.wake();
        }
        self.model.tick(self.now);
        if self.model.known_at.is_some_and(|known_at| known_at >= self.saved_at + SAVE_EVERY) {
            self.save_state();
        }
    }

    fn wake(&mut self) {
        self.ticked_at = self.now;
        self.model.wake(self.now);
        // The first frame after waking must not show the old values as live.
        self.draw();
    }

    fn suspend(&mut self) {
        self.save_state();
        self.model.suspend();
        self.draw();
    }

    fn resume(&mut self) {
        if self.socket.is_none() {
            self.wake();
        }
    }

    fn pairing_ended(&mut self, is_accepted: bool) {
        if is_accepted {
            self.model
                .choose_household(shell::paired_household().or(self.loaded.clone()), self.now);
        } else {
            self.say(words::link_rejected().into());
        }
    }

    pub(crate) fn say(&mut self, text: String) {
        self.screen.say(text, self.now);
    }

    fn draw(&mut self) -> bool {
        self.screen.draw(&self.model, &self.scenes, self.now)
    }

    fn settle(&mut self) {
        for effect in std::mem::take(&mut self.model.effects) {
            self.carry_out(effect);
        }
        if !std::mem::replace(&mut self.is_frame_requested, true) {
            browser::next_frame(|| with_app(&mut Self::frame));
        }
    }

    fn frame(&mut self) {
        self.is_frame_requested = false;
        self.model.show_newest();
        let has_more_to_draw = self.draw();
        if has_more_to_draw || !self.model.effects.is_empty() {
            self.settle();
        }
    }

    fn carry_out(&mut self, effect: Effect) {
        match (effect, &self.socket) {
            (Effect::Open(household), _) => {
                self.socket =
                    Socket::open(household.as_deref(), |event| act(|app| app.receive(event)))
            }
            (Effect::Close, _) => self.socket = None,
            (Effect::SendText(text), Some(socket)) => socket.send_text(&text),
            (Effect::SendBinary(bytes), Some(socket)) => socket.send_binary(&bytes),
            (Effect::SendText(_) | Effect::SendBinary(_), None) => {}
            (Effect::AskSession, _) => {
                shell::ask_session(|households| act(|app| app.session_known(&households)))
            }
            (Effect::Greeted, _) => self.greeted(),
            (Effect::Say(remark), _) => self.say(words::remark(&remark)),
        }
    }

    fn receive(&mut self, event: SocketEvent) {
        match event {
            SocketEvent::Binary(bytes) => self.model.binary_message(bytes, self.now),
            SocketEvent::Text(text) => {
                if let Some(notice) = Json::parse(&text).as_ref().and_then(Notice::from_json) {
                    self.model.notice(notice, self.now);
                }
            }
            SocketEvent::Closed => self.model.socket_lost(self.now),
        }
    }

    fn session_known(&mut self, households: &[String]) {
        self.model.session_known(households, self.now);
        if self.model.connection.status == Status::Unpaired
            && let Some(household) = self.loaded.take()
        {
            storage::forget_state(&household);
        }
    }

    fn greeted(&mut self) {
        let Some(hello) = self.model.hello.clone() else { return };
        shell::follow_build(&hello.build);
        shell::keep_address_on(&hello.household);
        storage::set_last_household(&hello.household);
        if self.loaded.as_ref() != Some(&hello.household) {
            self.load_household(&hello.household);
        }
    }

    fn load_household(&mut self, name: &str) {
        self.loaded = Some(name.to_owned());
        self.saved_at = 0;
        self.model.chosen_reading = storage::load_reading(name);
        self.scenes = storage::load_scenes(name).unwrap_or_default();
    }

    fn save_state(&mut self) {
        if let (Some(hello), Some(update), Some(known_at)) =
            (&self.model.hello, &self.model.devices.update, self.model.known_at)
        {
            storage::save_state(hello, update.bytes(), known_at);
            self.saved_at = known_at;
        }
    }

    pub(crate) fn flip_reading(&mut self) {
        self.model.flip_reading();
        if let Some(household) = &self.loaded {
            storage::save_reading(household, self.model.chosen_reading);
        }
    }

    /// Replaces the scene of that name, or deletes it.
    pub(crate) fn set_scene(&mut self, name: &str, scene: Option<Scene>) {
        let Some(household) = &self.loaded else { return };
        // Another tab may have saved scenes since this one read them.
        if let Some(stored) = storage::load_scenes(household).filter(|_| !self.has_unsaved_scenes) {
            self.scenes = stored;
        }
        let is_saving = scene.is_some();
        match (self.scenes.iter().position(|known| known.name == name), scene) {
            (Some(place), Some(scene)) => self.scenes[place] = scene,
            (Some(place), None) => _ = self.scenes.remove(place),
            (None, scene) => self.scenes.extend(scene),
        }
        let is_kept = storage::save_scenes(household, &self.scenes);
        self.has_unsaved_scenes = !is_kept;
        self.say(words::scene_changed(name, is_saving, is_kept));
    }
}
