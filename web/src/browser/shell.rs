//! The JavaScript that must work before the WASM has arrived: `web/static/app/`.

use holeg_protocol::JsonObject;
use js_sys::Function;
use wasm_bindgen::prelude::*;

use super::callback;
use super::json::Json;

#[wasm_bindgen(raw_module = "./bridge.js")]
extern "C" {
    #[wasm_bindgen(js_name = socketUrl)]
    pub(super) fn socket_url(household: Option<&str>) -> String;
    /// The household of the link that was accepted last.
    #[wasm_bindgen(js_name = pairedHousehold)]
    pub(crate) fn paired_household() -> Option<String>;
    #[wasm_bindgen(js_name = householdInAddress)]
    pub(crate) fn household_in_address() -> Option<String>;
    #[wasm_bindgen(js_name = keepAddressOn)]
    pub(crate) fn keep_address_on(household: &str);
    /// Pairs with a link that the user pasted; [`on_pairing`] hears the outcome.
    #[wasm_bindgen(js_name = pairWith)]
    pub(crate) fn pair_with(link: &str);
    #[wasm_bindgen(js_name = onPairing)]
    fn set_pairing_listener(listener: &Function);
    #[wasm_bindgen(js_name = askSession)]
    fn ask_session_with(listener: &Function);
}

#[wasm_bindgen(raw_module = "./lifecycle.js")]
extern "C" {
    /// Moves the page to this build of the app, if it is another.
    #[wasm_bindgen(js_name = followBuild)]
    pub(crate) fn follow_build(build: &str);
    pub(crate) fn install();
    #[wasm_bindgen(js_name = onInstallOffer)]
    fn set_install_listener(listener: &Function);
}

/// How the app can be installed here.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum InstallOffer {
    #[default]
    None,
    Button,
    ShareMenu,
    NeedsHttps,
}

pub(crate) fn on_pairing(handler: fn(bool)) {
    set_pairing_listener(&callback(Box::new(move |is_accepted| handler(is_accepted.is_truthy()))));
}

/// The handler gets the households that this browser may see, and no call if nobody answers.
pub(crate) fn ask_session(handler: fn(Vec<String>)) {
    ask_session_with(&callback(Box::new(move |session| {
        if let Some(households) = Json(session).texts("households") {
            handler(households);
        }
    })));
}

pub(crate) fn on_install_offer(handler: fn(InstallOffer)) {
    set_install_listener(&callback(Box::new(move |offer| {
        handler(match offer.as_string().as_deref() {
            Some("button") => InstallOffer::Button,
            Some("share-menu") => InstallOffer::ShareMenu,
            Some("needs-https") => InstallOffer::NeedsHttps,
            _ => InstallOffer::None,
        });
    })));
}
