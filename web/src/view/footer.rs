//! The small print: how the sign is read, installing, and the version.

use holeg_protocol::Consumption;
use leptos::prelude::*;

use super::parts::{Picture, flag, handler, text};
use super::words::tr;
use crate::app::{App, act};
use crate::browser::shell::{self, InstallOffer};
use crate::model::connection::Status;
use crate::model::handheld::Handheld;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Footer {
    reading: &'static str,
    fault: String,
    install_offer: InstallOffer,
}

impl Footer {
    pub(super) fn of(model: &Handheld, install_offer: InstallOffer) -> Self {
        let reading = match model.reading() {
            _ if model.devices.all.is_empty() => "",
            Consumption::Negative => tr(
                "Negative energy counts as consumption.",
                "Negative Energie zählt als Verbrauch.",
            ),
            Consumption::Positive => tr(
                "Positive energy counts as consumption.",
                "Positive Energie zählt als Verbrauch.",
            ),
        };
        let fault = match &model.connection.status {
            Status::HolegAway(_, detail) => {
                format!("{}: {detail}.", tr("The bridge reports", "Die Bridge meldet"))
            }
            _ => String::new(),
        };
        Self { reading, fault, install_offer }
    }

    fn install_hint(&self) -> String {
        match self.install_offer {
            InstallOffer::ShareMenu => tr(
                "To install: tap Share, then Add to Home Screen.",
                "Installieren: auf Teilen tippen, dann Zum Home-Bildschirm.",
            ),
            InstallOffer::NeedsHttps => {
                tr("Installing as an app needs https.", "Die Installation als App braucht https.")
            }
            InstallOffer::Button | InstallOffer::None => "",
        }
        .into()
    }
}

pub(super) fn view(footer: &Picture<Footer>) -> impl IntoView + use<> {
    let label = option_env!("HOLEG_BUILD_LABEL").unwrap_or_default();
    view! {
        <footer>
            <p>{text(footer, |footer| footer.fault.clone())}</p>
            <p hidden=flag(footer, |footer| footer.reading.is_empty())>
                {text(footer, |footer| footer.reading.into())}
                <button class="link" on:click=handler(|_| act(App::flip_reading))>{tr("Flip sign", "Umkehren")}</button>
            </p>
            <p>{text(footer, Footer::install_hint)}</p>
            <p hidden=flag(footer, |footer| footer.install_offer != InstallOffer::Button)>
                <button class="chip" on:click=handler(|_| shell::install())>{tr("Install app", "App installieren")}</button>
            </p>
            <p>{format!("HOLEG Handheld {} {label}", env!("CARGO_PKG_VERSION"))}</p>
        </footer>
    }
}
