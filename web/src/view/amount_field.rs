//! The typed amount. While it holds a draft, no Update touches it.

use std::sync::Arc;

use leptos::html::Input;
use leptos::prelude::*;
use web_sys::{Event, FocusEvent, HtmlInputElement, KeyboardEvent, MouseEvent};

use super::card::{Card, wish};
use super::parts::{Dynamic, Picture, field_of, flag, handler, text};
use super::words::{self, tr};
use crate::app::act;
use crate::browser::intl::{decimal_mark, format_amount};
use crate::model::amount;
use crate::model::devices::{DeviceId, Wish};

/// Marks the field from the first key until the draft is sent or dropped.
const DRAFT: &str = "data-draft";

pub(super) fn is_being_typed_in() -> bool {
    document().active_element().is_some_and(|element| element.has_attribute(DRAFT))
}

fn show(field: &HtmlInputElement, amount: i32) {
    let _ = field.remove_attribute(DRAFT);
    let _ = field.remove_attribute("aria-invalid");
    let text = format_amount(amount);
    if field.value() != text {
        field.set_value(&text);
        // The next key must replace the number, as it would have replaced the old one.
        if document().active_element().as_ref() == Some(field) {
            field.select();
        }
    }
}

/// So that typing 7 on a 2 gives 7, not 72.
fn select_unless_draft(event: &Event) {
    let field = field_of(event);
    if !field.has_attribute(DRAFT) {
        // WebKit would drop the selection again when the finger lifts.
        event.prevent_default();
        field.select();
    }
}

/// Returns whether the draft was a valid amount.
fn send_draft(id: DeviceId, field: &HtmlInputElement) -> bool {
    let outcome = amount::parse(&field.value(), decimal_mark());
    match outcome {
        Ok(amount) => wish(id, Wish::Amount(amount)),
        Err(mistake) => act(|app| app.say(words::mistake(mistake))),
    }
    outcome.is_ok()
}

/// Shows what the model now holds, which is not yet what the card was drawn with.
fn drop_draft(id: DeviceId, field: &HtmlInputElement) {
    let mut amount = None;
    act(|app| {
        amount = app.model.devices.index_of(id).map(|index| app.model.devices.all[index].amount())
    });
    show(field, amount.unwrap_or_default());
}

fn press_key(id: DeviceId, event: &KeyboardEvent) {
    let (field, key) = (field_of(event), event.key());
    if !matches!(key.as_str(), "Enter" | "Escape" | "ArrowUp" | "ArrowDown") {
        return;
    }
    event.prevent_default();
    if key != "Escape" && field.has_attribute(DRAFT) && !send_draft(id, &field) {
        let _ = field.set_attribute("aria-invalid", "true");
        return;
    }
    match key.as_str() {
        "ArrowUp" => wish(id, Wish::More),
        "ArrowDown" => wish(id, Wish::Fewer),
        _ => {}
    }
    drop_draft(id, &field);
}

fn leave(id: DeviceId, field: &HtmlInputElement) {
    // Switching to another app also blurs the field, and is no request to send half a number.
    if field.has_attribute(DRAFT) && document().has_focus() == Ok(true) {
        send_draft(id, field);
        drop_draft(id, field);
    }
}

pub(super) fn view(id: DeviceId, name: &str, card: &Picture<Card>) -> impl IntoView + use<> {
    let node = NodeRef::<Input>::new();
    let value_now: Dynamic<String> = {
        let card = card.clone();
        Arc::new(move || {
            let amount = card.follow(|card| card.amount);
            if let Some(field) = node.get().filter(|field| !field.has_attribute(DRAFT)) {
                show(&field, amount);
            }
            amount.to_string()
        })
    };
    view! {
        <input
            node_ref=node
            role="spinbutton"
            inputmode="numeric"
            enterkeyhint="done"
            autocomplete="off"
            aria-label=words::fill(tr("Amount of {}", "Anzahl {}"), &[name])
            aria-valuemin="0"
            aria-valuenow=value_now
            aria-disabled=text(card, |card| card.is_locked.to_string())
            readonly=flag(card, |card| card.is_locked)
            on:focus=handler(|event: FocusEvent| select_unless_draft(&event))
            on:mouseup=handler(|event: MouseEvent| select_unless_draft(&event))
            on:input=handler(|event: Event| _ = field_of(&event).set_attribute(DRAFT, ""))
            on:keydown=handler(move |event| press_key(id, &event))
            on:blur=handler(move |event: FocusEvent| leave(id, &field_of(&event)))
        />
    }
}
