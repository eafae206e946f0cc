//! Pause, reset and dealing, for the whole room.

use holeg_protocol::pages::rounds::ResetOutcome;
use holeg_ui::reactive::text;
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::widgets::Button;
use crate::model::is_paused;
use crate::state::{Console, api};
use crate::wording::with_shortfalls;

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
    view! {
        <nav aria-label=t::room()>
            <Button
                label=text(t::pause_all)
                disabled=console.flag(is_paused)
                action=move || console.send("POST", "api/pause", &())
            />
            <Button
                label=text(t::resume_all)
                disabled=console
                    .flag(|state| state.room.households.iter().all(|household| !household.paused))
                action=move || console.send("POST", "api/resume", &())
            />
            <Button
                label=text(t::reset_all)
                disabled=console
                    .flag(|state| {
                        state.room.households.iter().all(|household| !household.has_starting_state)
                    })
                action=move || reset(console, "")
            />
            <Button
                label=text(move || if is_dealt.get() { t::end_deal() } else { t::deal() })
                action=move || {
                    console.send(if is_dealt.get() { "DELETE" } else { "POST" }, "api/deal", &())
                }
            />
            <ReportLink />
        </nav>
    }
    .into_any()
}

fn has_no_recording() -> Memo<bool> {
    Console::get().flag(|state| state.recording.is_none() && state.replay.is_none())
}

#[component]
pub(super) fn ReportLink() -> impl IntoView {
    view! {
        <a
            class="chip report"
            href="operator/report.html"
            target="_blank"
            hidden=has_no_recording()
        >
            {t::report()}
        </a>
    }
}

#[component]
pub(super) fn Downloads() -> impl IntoView {
    view! {
        <span class="row" hidden=has_no_recording()>
            <a class="chip" href="operator/recording.zip" download="">
                {t::download_recording()}
            </a>
            <a class="chip" href="operator/recording.zip?csv=semicolon" download="">
                {t::for_german_excel()}
            </a>
        </span>
    }
}
