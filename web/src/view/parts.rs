//! What all components share. Leptos generates code for each type of closure in a view, so the
//! closures here all have one type: that keeps the download small.

use std::sync::Arc;

use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{Event, HtmlInputElement};

/// Everything that one component shows.
pub(super) struct Picture<T>(ArcRwSignal<T>);

impl<T> Clone for Picture<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Default + PartialEq + Send + Sync + 'static> Picture<T> {
    pub(super) fn new() -> Self {
        Self(ArcRwSignal::new(T::default()))
    }

    pub(super) fn show(&self, new: T) {
        if *self.0.read_untracked() != new {
            *self.0.write() = new;
        }
    }

    /// Reads it, and makes the running effect follow it.
    pub(super) fn follow<R>(&self, read: impl FnOnce(&T) -> R) -> R {
        read(&self.0.read())
    }

    /// Reads it from an event handler.
    pub(super) fn peek<R>(&self, read: impl FnOnce(&T) -> R) -> R {
        read(&self.0.read_untracked())
    }
}

pub(super) type Dynamic<T> = Arc<dyn Fn() -> T + Send + Sync>;

/// Text or an attribute that follows a picture.
pub(super) fn text<T: Default + PartialEq + Send + Sync + 'static>(
    picture: &Picture<T>,
    read: fn(&T) -> String,
) -> Dynamic<String> {
    let picture = picture.clone();
    Arc::new(move || picture.follow(read))
}

/// An attribute that is there or not, such as `hidden`.
pub(super) fn flag<T: Default + PartialEq + Send + Sync + 'static>(
    picture: &Picture<T>,
    read: fn(&T) -> bool,
) -> Dynamic<bool> {
    let picture = picture.clone();
    Arc::new(move || picture.follow(read))
}

pub(super) fn handler<E>(handle: impl Fn(E) + 'static) -> Box<dyn FnMut(E)> {
    Box::new(handle)
}

pub(super) fn icon(path: &'static str) -> impl IntoView {
    view! { <svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d=path></path></svg> }
}

/// The field that an event is for. A `select` has a value too.
pub(super) fn field_of(event: &Event) -> HtmlInputElement {
    event.current_target().map(wasm_bindgen::JsValue::from).unwrap_or_default().unchecked_into()
}

/// An element of this app's own markup.
pub(super) fn by_id<T: JsCast>(id: &str) -> Option<T> {
    document().get_element_by_id(id).map(JsCast::unchecked_into)
}
