//! How phones get in, and what to do when they cannot.

use std::hash::{DefaultHasher, Hash, Hasher};

use holeg_protocol::pages::console::{AddressRequest, ConsoleState, SetupRequest};
use holeg_ui::components::{Options, Text};
use holeg_ui::messages as t;
use holeg_ui::reactive::{field_of, handler, text};
use leptos::prelude::*;

use super::advice::is_quick_tunnel;
use super::widgets::{Button, Field, Fold, Headline, confirm};
use crate::model::phones;
use crate::state::Console;

/// With its scheme, or a phone's browser may try https on the plain port.
pub(super) fn typed_address(state: &ConsoleState) -> String {
    state.joining.address.trim_end_matches('/').to_owned()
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
        _ if is_quick_tunnel(state) => t::quick_tunnel_limit(),
        _ => String::new(),
    }
}

/// After a restart the tunnel may be gone or have another URL, so it is only offered.
#[component]
pub(super) fn LastUrl() -> impl IntoView {
    let console = Console::get();
    let url = move || console.state.read().joining.last_url.clone();
    view! {
        <p
            class="offer"
            hidden=console.flag(|state| state.joining.last_url.is_none() || phones(state) > 0)
        >
            <Text of=text(move || url().as_deref().map(t::last_url).unwrap_or_default()) />
            <Button
                label=text(t::use_last_url)
                action=move || console.send("POST", "api/address", &AddressRequest { url: url() })
            />
        </p>
    }
}

#[component]
pub(super) fn Joining() -> impl IntoView {
    let console = Console::get();
    let url =
        RwSignal::new(console.state.read_untracked().joining.last_url.clone().unwrap_or_default());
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
        <Fold title=t::joining() is_open=console.state.read_untracked().joining.is_local>
            <p class="notice" prop:textContent=console.text(trouble)></p>
            <div class="row">
                <Headline label=text(t::address) value=console.text(typed_address) />
                <div hidden=has_no_code>
                    <Headline
                        id="code"
                        label=text(t::join_code)
                        value=console.text(|state| state.joining.code.clone().unwrap_or_default())
                    />
                </div>
            </div>
            <div class="row">
                <span hidden=console
                    .flag(|state| {
                        state.setup.as_ref().is_none_or(|setup| setup.is_shared)
                            || !state.joining.is_local
                    })>
                    <Button label=text(t::let_phones_join) action=share />
                </span>
                <span hidden=has_no_code>
                    <Button label=text(t::new_links) action=reissue />
                </span>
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
                <Field label=text(t::tunnel_url) value=url />
                <button class="chip">{t::use_address()}</button>
            </form>
        </Fold>
    }
}
