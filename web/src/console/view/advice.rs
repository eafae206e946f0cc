//! What needs the operator's attention.

use holeg_protocol::pages::console::ConsoleState;
use holeg_ui::reactive::text;
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use crate::state::{Console, Status};

fn troubles(state: &ConsoleState) -> Vec<String> {
    let mut troubles = Vec::new();
    if let Some(recording) = &state.recording {
        troubles.extend(recording.failure.as_deref().map(t::recording_fails));
        troubles.extend(
            (recording.lost_records > 0)
                .then(|| t::records_missing(&format::count(recording.lost_records))),
        );
        troubles.extend(recording.was_replaced.then(t::recording_replaced));
    }
    troubles.extend(state.storage_failure.map(|trouble| t::rules_not_kept(trouble.keyword())));
    troubles
        .extend((state.room.households.is_empty() && state.setup.is_none()).then(t::no_households));
    troubles.extend(
        (!state.joining.is_local && !state.joining.was_reached).then(t::nobody_has_reached),
    );
    troubles
}

#[component]
pub(super) fn Advice() -> impl IntoView {
    let console = Console::get();
    let advice = text(move || match console.status.get() {
        Status::Connecting => String::new(),
        Status::Live => troubles(&console.state.read()).join("\n"),
        Status::Behind | Status::Unreachable => t::figures_are_old(),
        Status::Blocked => t::blocked_advice(),
        Status::Unpaired => t::open_operator_link(),
    });
    view! { <p id="advice" class="notice" role="status" prop:textContent=advice></p> }
}
