//! Pause, starting state and dealing, for the whole room.

use holeg_protocol::pages::rounds::ResetOutcome;
use holeg_ui::reactive::text;
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::widgets::Button;
use crate::model::is_paused;
use crate::state::{Console, api};

/// `sentence`, and after it what a reset could not do.
pub(super) fn with_shortfalls(mut sentence: String, outcome: &ResetOutcome) -> String {
    let missing: Vec<_> = outcome
        .missing
        .iter()
        .map(|device| format!("{} ({})", device.name, device.household))
        .collect();
    if !missing.is_empty() {
        sentence = t::not_found(&sentence, &format::names(&missing));
    }
    if outcome.skipped.is_empty() {
        sentence
    } else {
        t::skipped(&sentence, &format::names(&outcome.skipped))
    }
}

/// For one household, or with an empty name for all.
pub(super) fn reset(console: Console, household: &str) {
    let done = move |outcome: ResetOutcome| {
        console.say(with_shortfalls(t::reset_done(&format::count(outcome.changes)), &outcome))
    };
    console.request("POST", &api("reset", household), &(), done);
}

#[component]
pub(super) fn RoomControls() -> impl IntoView {
    let console = Console::get();
    let is_dealt =
        console.flag(|state| state.room.households.iter().any(|household| household.dealt));
    let keep = move || {
        let done = move |outcome: ResetOutcome| {
            console.say(with_shortfalls(t::starting_state_kept(), &outcome))
        };
        console.request("POST", "api/starting-state", &(), done);
    };
    view! {
        <nav aria-label=t::room()>
            <Button label=text(t::pause_all) disabled=console.flag(is_paused) action=move || console.send("POST", "api/pause", &()) />
            <Button
                label=text(t::resume_all)
                disabled=console.flag(|state| state.room.households.iter().all(|household| !household.paused))
                action=move || console.send("POST", "api/resume", &())
            />
            <Button label=text(t::keep_starting_state) action=keep />
            <Button
                label=text(t::reset_all)
                disabled=console.flag(|state| state.room.households.iter().all(|household| !household.has_starting_state))
                action=move || reset(console, "")
            />
            <Button
                label=text(t::deal)
                pressed=is_dealt
                action=move || console.send(if is_dealt.get() { "DELETE" } else { "POST" }, "api/deal", &())
            />
            <Downloads />
        </nav>
    }
    .into_any()
}

#[component]
pub(super) fn Downloads() -> impl IntoView {
    view! {
        <span class="downloads" hidden=Console::get().flag(|state| state.recording.is_none() && state.replay.is_none())>
            <a class="chip" href="operator/report.html" target="_blank">{t::report()}</a>
            <a class="chip" href="operator/recording.zip" download="">{t::download_recording()}</a>
            <a class="chip" href="operator/recording.zip?csv=semicolon" download="">{t::for_german_excel()}</a>
        </span>
    }
}
