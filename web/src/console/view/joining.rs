//! How phones get in, and what to do when they cannot.

use std::hash::{DefaultHasher, Hash, Hasher};

use holeg_protocol::pages::console::{AddressRequest, ConsoleState, SetupRequest};
use holeg_ui::components::Options;
use holeg_ui::messages as t;
use holeg_ui::reactive::{field_of, handler, text};
use leptos::prelude::*;

use super::widgets::{Button, Field, Headline, Panel, confirm};
use crate::state::Console;

/// As it is typed into a phone.
pub(super) fn short_address(state: &ConsoleState) -> String {
    state.joining.address.trim_start_matches("http://").trim_end_matches('/').to_owned()
}

/// `query` names the link for the bridge, so that its token appears in no URL.
#[component]
pub(super) fn QrCode(link: Memo<String>, query: Memo<String>) -> impl IntoView {
    // The hash makes the browser fetch the code again when the link has changed.
    let source = move || {
        let mut hasher = DefaultHasher::new();
        link.read().hash(&mut hasher);
        (!link.read().is_empty())
            .then(|| format!("operator/qr.svg?{}&of={}", query.read(), hasher.finish() as u32))
    };
    view! { <img src=source alt=t::qr_code() /> }
}

fn trouble(state: &ConsoleState) -> String {
    match &state.setup {
        Some(setup) if state.joining.is_local && setup.is_shared => t::no_network(),
        Some(_) if state.joining.is_local => t::only_this_computer(),
        None if state.joining.is_local => t::links_are_local(),
        _ => String::new(),
    }
}

#[component]
pub(super) fn Joining() -> impl IntoView {
    let (console, url) = (Console::get(), RwSignal::new(String::new()));
    let choose =
        move |url: Option<String>| console.send("POST", "api/address", &AddressRequest { url });
    let address = console.text(|state| state.joining.address.clone());
    let addresses = move || {
        console.state.with(|state| {
            [&state.joining.address]
                .into_iter()
                .chain(&state.joining.other_addresses)
                .cloned()
                .collect()
        })
    };
    let submit = move |event: web_sys::SubmitEvent| {
        event.prevent_default();
        choose(Some(url.get()));
    };
    let share = move || {
        console.send(
            "POST",
            "api/setup",
            &SetupRequest { share: Some(true), ..SetupRequest::default() },
        )
    };
    let reissue = move || {
        if confirm(&t::new_links_question()) {
            console.send("POST", "api/links", &())
        }
    };
    let has_no_code = console.flag(|state| state.joining.code.is_none());
    view! {
        <Panel title=t::joining()>
            <p class="notice" prop:textContent=console.text(trouble)></p>
            <div class="row">
                <Headline label=text(t::address) value=console.text(short_address) />
                <div hidden=has_no_code>
                    <Headline id="code" label=text(t::join_code) value=console.text(|state| state.joining.code.clone().unwrap_or_default()) />
                </div>
            </div>
            <div class="row">
                <span hidden=console.flag(|state| state.setup.as_ref().is_none_or(|setup| setup.is_shared) || !state.joining.is_local)>
                    <Button label=text(t::let_phones_join) action=share />
                </span>
                <span hidden=has_no_code><Button label=text(t::new_links) action=reissue /></span>
                <select
                    aria-label=t::address()
                    hidden=console.flag(|state| state.joining.other_addresses.is_empty())
                    on:change=handler(move |event| choose(Some(field_of(&event).value())))
                >
                    <Options names=Box::new(addresses) chosen=address />
                </select>
                <span hidden=console.flag(|state| !state.joining.is_chosen_by_hand)>
                    <Button label=text(t::automatic_address) action=move || choose(None) />
                </span>
            </div>
            <form class="row" on:submit=submit>
                <Field label=t::tunnel_url() value=url />
                <button class="chip">{t::use_address()}</button>
            </form>
        </Panel>
    }
}
