//! The sentences that several parts share, in English and German.

use holeg_protocol::{Cause, Refusal, Source};

use crate::browser::intl::{format_age, format_amount, format_number, is_german};
use crate::model::Millis;
use crate::model::amount::Mistake;
use crate::model::connection::Status;
use crate::model::handheld::{Handheld, Remark};

const LONGEST_NAME: usize = 200;
const NAMES_IN_A_SENTENCE: usize = 5;

pub(super) fn tr(english: &'static str, german: &'static str) -> &'static str {
    if is_german() { german } else { english }
}

/// Puts the values in the place of each `{}`.
pub(super) fn fill(pattern: &str, values: &[&str]) -> String {
    let mut text = String::new();
    for (place, piece) in pattern.split("{}").enumerate() {
        text += place.checked_sub(1).and_then(|place| values.get(place)).unwrap_or(&"");
        text += piece;
    }
    text
}

/// A device's name, fit for showing.
pub(super) fn name(raw: &str) -> String {
    let mut letters =
        raw.trim().chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let mut name: String = letters.by_ref().take(LONGEST_NAME).collect();
    name.extend(letters.next().map(|_| '…'));
    if name.trim().is_empty() { tr("Unnamed device", "Gerät ohne Namen").into() } else { name }
}

fn names(raw: &[String]) -> String {
    let mut shown: Vec<_> = raw.iter().take(NAMES_IN_A_SENTENCE).map(|raw| name(raw)).collect();
    if raw.len() > shown.len() {
        shown.push(format!("… (+{})", raw.len() - shown.len()));
    }
    shown.join(", ")
}

/// With the space that goes before it, or empty.
pub(super) fn unit(model: &Handheld) -> String {
    let unit = model.hello.as_ref().map(|hello| &hello.unit).filter(|unit| !unit.is_empty());
    unit.map(|unit| format!("\u{a0}{unit}")).unwrap_or_default()
}

pub(super) fn energy(value: f64, model: &Handheld) -> String {
    format_number(value) + &unit(model)
}

/// Through JavaScript, since Rust's own float formatting would add to the download.
pub(super) fn css_number(value: f64) -> String {
    js_sys::JSON::stringify(&value.into()).map(String::from).unwrap_or_default()
}

pub(super) fn status(model: &Handheld) -> &'static str {
    let is_replay = model.hello.as_ref().is_some_and(|hello| hello.source == Source::Replay);
    match model.connection.status {
        Status::Connecting => tr("Connecting", "Verbinde"),
        Status::Live if is_replay => tr("Recorded", "Aufzeichnung"),
        Status::Live => "Live",
        Status::HolegAway(..) => tr("HOLEG away", "HOLEG fehlt"),
        Status::Unreachable => tr("Bridge unreachable", "Keine Bridge"),
        Status::Unpaired => tr("Not paired", "Nicht gekoppelt"),
    }
}

/// Empty while the values are live.
pub(super) fn age(model: &Handheld, now: Millis) -> String {
    let known_at = model.known_at.filter(|_| !model.connection.is_live());
    let age = known_at.map(|known_at| format_age((now.saturating_sub(known_at) / 1000) as f64));
    age.map(|age| fill(tr("values from {}", "Stand: {}"), &[&age])).unwrap_or_default()
}

pub(super) fn advice(status: &Status) -> &'static str {
    match status {
        Status::HolegAway(Cause::Refused, _) => tr(
            "Waiting for HOLEG. Load its handheld class through the algorithm option.",
            "Warte auf HOLEG. Lade dort die Handheld-Klasse über die Algorithmus-Option.",
        ),
        Status::HolegAway(Cause::Silent, _) => tr(
            "HOLEG sends nothing. Another client may hold it.",
            "HOLEG sendet nichts. Vielleicht ist ein anderer Client verbunden.",
        ),
        Status::HolegAway(..) => tr(
            "The bridge has no connection to HOLEG and keeps trying.",
            "Die Bridge hat keine Verbindung zu HOLEG und versucht es weiter.",
        ),
        Status::Unreachable => tr(
            "Check the Wi-Fi and that the bridge is running. This page keeps trying.",
            "Prüfe das WLAN und ob die Bridge läuft. Die Seite versucht es weiter.",
        ),
        Status::Connecting | Status::Live | Status::Unpaired => "",
    }
}

fn reason(refusal: Refusal) -> &'static str {
    match refusal {
        Refusal::ViewOnly => tr("this link is view-only", "dieser Link erlaubt nur das Ansehen"),
        Refusal::Replay => tr("this is a replay", "dies ist eine Wiedergabe"),
        Refusal::HolegAway => tr("there is no live connection", "es besteht keine Live-Verbindung"),
        Refusal::StaleList | Refusal::BadIndex => {
            tr("the device list has changed", "die Geräteliste hat sich geändert")
        }
        Refusal::BadAmount => {
            tr("the amount would be out of range", "die Anzahl wäre außerhalb des Bereichs")
        }
        Refusal::RateLimited | Refusal::Busy => tr(
            "too many changes at once; try again",
            "zu viele Änderungen auf einmal; versuche es erneut",
        ),
        Refusal::Late => {
            tr("the network held it up; try again", "das Netz war zu langsam; versuche es erneut")
        }
        _ => tr("the bridge refused it", "die Bridge hat es abgelehnt"),
    }
}

pub(crate) fn remark(remark: &Remark) -> String {
    match remark {
        Remark::Unconfirmed(devices) => fill(
            tr(
                "HOLEG did not confirm the change to {}. Showing HOLEG’s value.",
                "HOLEG hat die Änderung an {} nicht bestätigt. Es gilt der Wert aus HOLEG.",
            ),
            &[&names(devices)],
        ),
        Remark::Refused(refusal, device) => fill(
            tr("{} was not changed: {}.", "{} wurde nicht geändert: {}."),
            &[&name(device), reason(*refusal)],
        ),
        Remark::NotSent(refusal) => {
            fill(tr("Not sent: {}.", "Nicht gesendet: {}."), &[reason(*refusal)])
        }
        Remark::LostWithConnection => tr(
            "The connection ended before HOLEG confirmed your change.",
            "Die Verbindung endete, bevor HOLEG deine Änderung bestätigt hat.",
        )
        .into(),
        Remark::LostWithList => tr(
            "The device list changed before HOLEG confirmed your change.",
            "Die Geräteliste hat sich geändert, bevor HOLEG deine Änderung bestätigt hat.",
        )
        .into(),
        Remark::Applied { changes, missing } => {
            let sent = match changes {
                0 => tr("Nothing to change.", "Nichts zu ändern."),
                1 => tr("1 change sent.", "1 Änderung gesendet."),
                _ => tr("{} changes sent.", "{} Änderungen gesendet."),
            };
            let not_found =
                if missing.is_empty() { "" } else { tr(" Not found: {}.", " Nicht gefunden: {}.") };
            fill(sent, &[&format_number(*changes as f64)]) + &fill(not_found, &[&names(missing)])
        }
        Remark::Undone => tr("Undo sent.", "Rücknahme gesendet.").into(),
    }
}

pub(crate) fn scene_changed(name: &str, is_saved: bool, is_kept: bool) -> String {
    let change = if is_saved {
        tr("Saved “{}”.", "„{}“ gespeichert.")
    } else {
        tr("Deleted “{}”.", "„{}“ gelöscht.")
    };
    let caveat = tr(
        " This browser’s storage is blocked or full, so that lasts only until the page closes.",
        " Der Browserspeicher ist gesperrt oder voll; das gilt nur, bis die Seite geschlossen wird.",
    );
    fill(change, &[name]) + if is_kept { "" } else { caveat }
}

pub(super) fn mistake(mistake: Mistake) -> String {
    let (pattern, example) = match mistake {
        Mistake::NotANumber => {
            (tr("Type a number, such as {}.", "Gib eine Zahl ein, zum Beispiel {}."), 3)
        }
        Mistake::Negative => {
            (tr("An amount cannot be below {}.", "Eine Anzahl kann nicht kleiner als {} sein."), 0)
        }
        Mistake::NotWhole => (
            tr(
                "Type a whole number, such as 3 or {}.",
                "Gib eine ganze Zahl ein, zum Beispiel 3 oder {}.",
            ),
            1000,
        ),
        Mistake::TooLarge => {
            (tr("The largest amount is {}.", "Die größte Anzahl ist {}."), i32::MAX)
        }
    };
    fill(pattern, &[&format_amount(example)])
}

pub(crate) fn link_rejected() -> &'static str {
    tr(
        "That link is not valid for this bridge. Ask for a new one.",
        "Dieser Link gilt für diese Bridge nicht. Bitte um einen neuen.",
    )
}
