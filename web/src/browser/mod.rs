//! Thin wrappers around what the browser offers.

pub(crate) mod intl;
pub(crate) mod json;
pub(crate) mod shell;
pub(crate) mod socket;
pub(crate) mod storage;

use std::cell::Cell;

use js_sys::Function;
use leptos::prelude::window;
use wasm_bindgen::prelude::*;
use web_sys::EventTarget;

use crate::model::Millis;
use json::Json;

/// The wall clock, which runs on while a phone sleeps, without its steps backwards.
pub(crate) fn now() -> Millis {
    thread_local! {
        static LATEST: Cell<Millis> = const { Cell::new(0) };
        static SET_BACK_BY: Cell<Millis> = const { Cell::new(0) };
    }
    let reading = js_sys::Date::now() as Millis + SET_BACK_BY.get();
    SET_BACK_BY.set(SET_BACK_BY.get() + LATEST.get().saturating_sub(reading));
    LATEST.set(LATEST.get().max(reading));
    LATEST.get()
}

/// A function for JavaScript to keep. One type for all, as each type of closure adds code.
fn callback(handler: Box<dyn Fn(JsValue)>) -> Function {
    Closure::wrap(handler).into_js_value().unchecked_into()
}

/// Listens for as long as the page lives.
pub(crate) fn listen(target: &EventTarget, event: &str, handler: impl Fn() + 'static) {
    let _ = target.add_event_listener_with_callback(event, &callback(Box::new(move |_| handler())));
}

pub(crate) fn every(period: Millis, handler: fn()) {
    let handler = callback(Box::new(move |_| handler()));
    let _ =
        window().set_interval_with_callback_and_timeout_and_arguments_0(&handler, period as i32);
}

pub(crate) fn next_frame(handler: fn()) {
    let _ = window().request_animation_frame(Closure::once_into_js(handler).unchecked_ref());
}

/// `navigator.connection`, which only Chromium has.
pub(crate) fn network_information() -> Option<EventTarget> {
    Json::from(&window().navigator()).get("connection").dyn_into().ok()
}
