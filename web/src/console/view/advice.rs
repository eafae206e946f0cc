//! What needs the operator's attention.

use holeg_protocol::pages::Trouble;
use holeg_protocol::pages::console::ConsoleState;
use holeg_ui::components::StatusPill;
use holeg_ui::connection::Status;
use holeg_ui::reactive::text;
use holeg_ui::{browser, format, messages as t};
use leptos::prelude::*;

use crate::model::phones;
use crate::state::Console;
use crate::troubles;

/// From this many phones on, a quick tunnel is close to its limit.
const LARGE_CLASS: usize = 150;

pub(super) fn is_quick_tunnel(state: &ConsoleState) -> bool {
    state.joining.address.contains(".trycloudflare.com/")
}

fn warnings(state: &ConsoleState) -> String {
    let (recording, joining) = (state.recording.as_ref(), &state.joining);
    let lost = recording.map_or(0, |recording| recording.lost_records);
    let warnings = [
        recording.is_some_and(|recording| recording.failure.is_some()).then(t::recording_fails),
        (lost > 0).then(|| t::records_missing(&format::count(lost))),
        recording.is_some_and(|recording| recording.was_replaced).then(t::recording_replaced),
        state.storage_failure.map(troubles::sentence),
        state.room.total.has_unlike_units.then(|| troubles::sentence(Trouble::UnlikeUnits)),
        (state.room.households.is_empty() && state.setup.is_none()).then(t::no_households),
        joining.tried_https.then(t::tried_https),
        (!joining.is_local && !joining.was_reached && !joining.tried_https)
            .then(t::nobody_has_reached),
        (is_quick_tunnel(state) && phones(state) >= LARGE_CLASS).then(t::quick_tunnel_limit),
    ];
    Vec::from_iter(warnings.into_iter().flatten()).join("\n")
}

#[component]
pub(super) fn Advice() -> impl IntoView {
    let console = Console::get();
    let advice = text(move || match console.connection.read().status {
        Status::Connecting => String::new(),
        Status::Live if console.is_live() => warnings(&console.state.read()),
        Status::Blocked => t::blocked_advice(),
        Status::Unpaired => t::open_operator_link(),
        _ => t::figures_are_old(),
    });
    view! { <p id="advice" class="notice" role="status" prop:textContent=advice></p> }
}

#[component]
pub(super) fn ConnectionStatus() -> impl IntoView {
    let console = Console::get();
    let status = console.text(move |state| {
        console
            .connection
            .read()
            .in_words(if state.replay.is_some() { t::replay } else { t::live }, browser::now())
    });
    view! { <StatusPill of=status /> }
}
