//! What an unpaired page shows instead of a household.

use leptos::prelude::*;
use web_sys::HtmlInputElement;

use super::parts::{by_id, handler, icon};
use super::words::tr;
use crate::browser::shell;

pub(super) fn view() -> impl IntoView {
    let submit = handler(|event: web_sys::SubmitEvent| {
        event.prevent_default();
        if let Some(field) = by_id::<HtmlInputElement>("pairing-link") {
            shell::pair_with(&field.value());
            field.set_value("");
        }
    });
    view! {
        <section class="pairing">
            {icon("M4 4h6v6H4zm10 0h6v6h-6zM4 14h6v6H4zm10 0h2v2h-2zm4 4h2v2h-2zm2-4v.1M14 20v.1")}
            <h2>{tr("Pair this device", "Dieses Gerät koppeln")}</h2>
            <p>
                {tr(
                    "Scan the QR code that the bridge shows, or paste its link here. Pairing needs cookies.",
                    "Scanne den QR-Code der Bridge oder füge ihren Link hier ein. Das Koppeln braucht Cookies.",
                )}
            </p>
            <form on:submit=submit>
                <label for="pairing-link">{tr("Pairing link", "Kopplungslink")}</label>
                <input id="pairing-link" required="" inputmode="url" autocomplete="off" />
                <button class="primary">{tr("Pair", "Koppeln")}</button>
            </form>
        </section>
    }
}
