//! The small parts that the console's panels are made of.

use holeg_ui::components::{Figure, Text};
use holeg_ui::reactive::{field_of, handler, text};
use leptos::prelude::*;

/// A panel for what is not needed during a round.
#[component]
pub(super) fn Fold(
    title: String,
    #[prop(optional)] is_open: bool,
    children: Children,
) -> impl IntoView {
    view! {
        <details class="fold" open=is_open>
            <summary>
                <h2>{title}</h2>
            </summary>
            <div>{children()}</div>
        </details>
    }
    .into_any()
}

#[component]
pub(super) fn Button(
    label: Memo<String>,
    #[prop(into)] action: Callback<()>,
    /// Only for one choice among several. A button that toggles changes its label instead.
    #[prop(optional)]
    pressed: Option<Memo<bool>>,
    #[prop(optional)] disabled: Option<Memo<bool>>,
    #[prop(optional)] hidden: Option<Memo<bool>>,
    /// For screen readers, where the label alone does not say what it acts on.
    #[prop(optional)]
    name: Option<Memo<String>>,
) -> impl IntoView {
    let is_disabled = move || disabled.is_some_and(|disabled| disabled.get());
    view! {
        <button
            type="button"
            class="chip"
            hidden=move || hidden.is_some_and(|hidden| hidden.get())
            aria-label=move || name.map(|name| name.get())
            aria-pressed=move || pressed.map(|pressed| pressed.get().to_string())
            aria-disabled=move || is_disabled().to_string()
            on:click=move |_| {
                if !is_disabled() {
                    action.run(())
                }
            }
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
    view! {
        <p class="headline">
            <Text of=label />
            <span id=id>
                <Figure of=value />
            </span>
        </p>
    }
    .into_any()
}

/// Always a text field: one of type number loses the point of "1." when its value is set.
#[component]
pub(super) fn Field(
    label: Memo<String>,
    value: RwSignal<String>,
    /// Typing replaces a number, instead of adding digits to it.
    #[prop(optional)]
    is_number: bool,
) -> impl IntoView {
    view! {
        <label class="field" class:number=is_number>
            <Text of=label />
            <input
                inputmode=is_number.then_some("decimal")
                autocomplete="off"
                prop:value=value
                on:focus=move |event| {
                    if is_number {
                        field_of(&event).select()
                    }
                }
                on:input=handler(move |event| value.set(field_of(&event).value()))
            />
        </label>
    }
    .into_any()
}

#[component]
pub(super) fn Tick(label: String, is_on: RwSignal<bool>) -> impl IntoView {
    // The second half of a double click would take the first back.
    let ignore_second = |event: web_sys::MouseEvent| {
        if event.detail() > 1 {
            event.prevent_default();
        }
    };
    view! {
        <label class="tick" on:click=ignore_second>
            <input
                type="checkbox"
                prop:checked=is_on
                on:change=move |event| is_on.set(field_of(&event).checked())
            />
            {label}
        </label>
    }
}

/// `options` are values with their labels.
#[component]
pub(super) fn Choice<T: Copy + PartialEq + Send + Sync + 'static>(
    label: String,
    options: Vec<(T, String)>,
    value: Signal<T>,
    choose: impl Fn(T) + 'static,
) -> impl IntoView {
    let values: Vec<_> = options.iter().map(|&(own, _)| own).collect();
    let change = move |event| {
        let position = field_of(&event).value().parse::<usize>().ok();
        if let Some(&own) = position.and_then(|position| values.get(position)) {
            choose(own);
        }
    };
    let option = move |(position, (own, label)): (usize, (T, String))| {
        view! {
            <option value=position prop:selected=move || value.get() == own>
                {label}
            </option>
        }
    };
    view! {
        <label class="field">
            <span>{label}</span>
            <select on:change=handler(
                change,
            )>{options.into_iter().enumerate().map(option).collect_view()}</select>
        </label>
    }
    .into_any()
}

pub(super) fn confirm(question: &str) -> bool {
    window().confirm_with_message(question) == Ok(true)
}
