//! The small parts that the console's panels are made of.

use holeg_protocol::pages::console::ConsoleState;
use holeg_ui::components::{Figure, Keyed, Text};
use holeg_ui::reactive::{field_of, handler, text};
use leptos::prelude::*;

use crate::state::Console;

#[component]
pub(super) fn Panel(
    title: String,
    #[prop(optional)] class: &'static str,
    children: Children,
) -> impl IntoView {
    view! { <section class=format!("panel {class}") aria-label=title.clone()><h2>{title.clone()}</h2>{children()}</section> }.into_any()
}

#[component]
pub(super) fn Button(
    label: Memo<String>,
    #[prop(into)] action: Callback<()>,
    #[prop(optional)] pressed: Option<Memo<bool>>,
    #[prop(optional)] disabled: Option<Memo<bool>>,
    /// For screen readers, where the label alone does not say what it acts on.
    #[prop(optional)]
    name: Option<Memo<String>>,
) -> impl IntoView {
    let is_disabled = move || disabled.is_some_and(|disabled| disabled.get());
    view! {
        <button
            type="button"
            class="chip"
            aria-label=move || name.map(|name| name.get())
            aria-pressed=move || pressed.map(|pressed| pressed.get().to_string())
            aria-disabled=move || is_disabled().to_string()
            on:click=move |_| if !is_disabled() { action.run(()) }
        >
            <Text of=label />
        </button>
    }
    .into_any()
}

/// In letters, so that the style sheet can shrink a long text to fit.
pub(super) fn length(of: Memo<String>) -> Memo<String> {
    text(move || of.read().chars().count().to_string())
}

#[component]
pub(super) fn Headline(
    #[prop(optional)] id: Option<&'static str>,
    label: Memo<String>,
    value: Memo<String>,
) -> impl IntoView {
    view! { <p class="headline"><Text of=label /><span id=id><Figure of=value /></span></p> }
        .into_any()
}

#[component]
pub(super) fn Field(
    label: String,
    value: RwSignal<String>,
    #[prop(optional)] kind: Option<&'static str>,
) -> impl IntoView {
    view! {
        <label class="field">
            <span>{label}</span>
            <input type=kind.unwrap_or("text") step=kind.map(|_| "any") prop:value=value on:input=handler(move |event| value.set(field_of(&event).value())) />
        </label>
    }
    .into_any()
}

/// `options` are values with their labels.
#[component]
pub(super) fn Choice(
    label: String,
    options: Vec<(&'static str, String)>,
    value: RwSignal<String>,
) -> impl IntoView {
    let option = move |(own, label): (&'static str, String)| view! { <option value=own prop:selected=move || *value.read() == own>{label}</option> };
    view! {
        <label class="field">
            <span>{label}</span>
            <select on:change=handler(move |event| value.set(field_of(&event).value()))>{options.into_iter().map(option).collect_view()}</select>
        </label>
    }
    .into_any()
}

/// One row for each item of a list in the bridge's state.
pub(super) fn rows<V: IntoView + 'static>(
    count: impl Fn(&ConsoleState) -> usize + Send + Sync + 'static,
    row: impl Fn(usize) -> V + Send + Sync + 'static,
) -> AnyView {
    let state = Console::get().state;
    view! { <Keyed keys=Box::new(move || (0..count(&state.read())).collect()) row=Box::new(move |index| row(index).into_any()) /> }.into_any()
}

/// An item of the bridge's state that may go away while its row is still there.
pub(super) struct Item<T: Send + Sync + 'static>(Memo<Option<T>>);

impl<T: Send + Sync> Clone for Item<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Send + Sync> Copy for Item<T> {}

impl<T: Clone + PartialEq + Send + Sync> Item<T> {
    pub(super) fn new(find: impl Fn(&ConsoleState) -> Option<&T> + Send + Sync + 'static) -> Self {
        let state = Console::get().state;
        Self(Memo::new(move |_| find(&state.read()).cloned()))
    }

    pub(super) fn read<R: Default>(self, read: impl FnOnce(&T) -> R) -> R {
        self.0.read().as_ref().map(read).unwrap_or_default()
    }

    pub(super) fn text(self, read: impl Fn(&T) -> String + Send + Sync + 'static) -> Memo<String> {
        text(move || self.read(&read))
    }

    pub(super) fn flag(self, read: fn(&T) -> bool) -> Memo<bool> {
        holeg_ui::reactive::flag(move || self.read(read))
    }
}

pub(super) fn confirm(question: &str) -> bool {
    window().confirm_with_message(question) == Ok(true)
}
