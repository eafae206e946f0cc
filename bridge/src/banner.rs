//! What the bridge prints when it starts: the links to open.

use std::io::IsTerminal;

use qrcode::render::unicode::Dense1x2;
use qrcode::{EcLevel, QrCode};

use crate::access::links::{Bases, Links};
use crate::http::Site;

pub(crate) fn render(site: &Site) -> String {
    let bases = Bases::find(&site.options, site.bound);
    let links = Links { base: &bases.main, tokens: site.tokens.as_ref() };
    let mut text = format!("HOLEG Handheld {} is listening on {}\n", crate::VERSION, site.bound);
    for (place, household) in site.households.iter().enumerate() {
        let name = &household.profile.name;
        let control = links.control(place, name);
        text += &format!("\nHousehold {name}\n");
        // More codes would scroll away, and a camera would not know which one is meant.
        if place == 0 && !bases.is_local {
            text += &qr_code(&control).unwrap_or_default();
        }
        text += &format!("  Open:       {control}\n");
        if let Some(view) = links.view(place) {
            text += &format!("  View only:  {view}\n");
        }
    }
    text +=
        &format!("\nOperator's page, with every household and QR code:\n  {}\n", links.operator());
    if !bases.others.is_empty() {
        text += "\nIf phones cannot open the link, pass one of this machine's other addresses as --public-url:\n";
        text.extend(bases.others.iter().map(|base| format!("  {base}\n")));
    }
    if bases.is_local {
        text += &format!("\n{}\n", advice_for_local_links(site));
    }
    text + "\nPress Ctrl-C to stop.\n"
}

fn advice_for_local_links(site: &Site) -> &'static str {
    if site.options.place.in_container {
        "A container cannot know its host's address. These links work on the host if it publishes the\n\
         same port. For phones the bridge needs --public-url (HOLEG_PUBLIC_URL), such as http://192.168.0.5:8080"
    } else if site.bound.ip().is_loopback() {
        "Only this computer can connect. Add --share to let phones join."
    } else {
        "This computer is on no network, so phones cannot connect. Join one, then open the operator's page."
    }
}

/// Draws the light modules, which is right on the dark background of most logs and terminals.
fn qr_code(link: &str) -> Option<String> {
    let code = QrCode::with_error_correction_level(link, EcLevel::L).ok()?;
    let drawing = code.render().dark_color(Dense1x2::Light).light_color(Dense1x2::Dark).build();
    let (white_on_black, reset) = if std::io::stdout().is_terminal() && cfg!(unix) {
        ("\x1b[97;40m", "\x1b[0m")
    } else {
        ("", "")
    };
    Some(drawing.lines().map(|line| format!("  {white_on_black}{line}{reset}\n")).collect())
}
