//! One device.

use leptos::prelude::*;

use super::amount_field;
use super::parts::{Picture, handler, icon, text};
use super::words::{self, tr};
use crate::app::act;
use crate::browser::intl::format_signed;
use crate::model::devices::{Device, DeviceId, Wish};
use crate::model::handheld::Handheld;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Card {
    class: String,
    total: String,
    each: String,
    /// The style sheet divides it by the household's sum, so other cards need no change.
    size: String,
    share_of: &'static str,
    pub(super) amount: i32,
    is_on: bool,
    is_pending: bool,
    pub(super) is_locked: bool,
    can_add: bool,
    can_remove: bool,
}

impl Card {
    pub(super) fn of(device: &Device, model: &Handheld) -> Self {
        let reading = model.reading();
        let (each, output) = (reading.output(device.element.energy), device.output(reading));
        let (kind, each_pattern, share_of) = match each {
            _ if !each.is_finite() => ("idle", tr("energy unknown", "Energie unbekannt"), ""),
            0.0 => ("idle", tr("{} each", "je {}"), ""),
            ..0.0 => (
                "consumer",
                tr("uses {} each", "braucht je {}"),
                tr("of consumption", "des Verbrauchs"),
            ),
            _ => (
                "producer",
                tr("makes {} each", "liefert je {}"),
                tr("of production", "der Erzeugung"),
            ),
        };
        let marks = [
            (" off", !device.is_on()),
            (" pending", device.is_pending()),
            (" changed", device.is_highlighted()),
            (" uncounted", output.is_none()),
        ];
        let mut class = format!("card {kind}");
        class.extend(marks.iter().filter(|(_, applies)| *applies).map(|(mark, _)| *mark));
        Self {
            class,
            total: output
                .map_or("–".into(), |output| format_signed(output) + &words::unit(model)),
            each: words::fill(each_pattern, &[&words::energy(each.abs(), model)]),
            size: words::css_number(output.unwrap_or(0.0).abs()),
            share_of: match output {
                _ if device.is_pending() => tr("sending…", "wird gesendet…"),
                None => tr("not counted", "nicht mitgezählt"),
                Some(_) => share_of,
            },
            amount: device.amount(),
            is_on: device.is_on(),
            is_pending: device.is_pending(),
            is_locked: model.obstacle().is_some(),
            can_add: device.allows(Wish::More),
            can_remove: device.allows(Wish::Fewer),
        }
    }

    /// For a device that has left the list while its card must stay in place.
    pub(super) fn removed(&self) -> Self {
        let share_of = tr("removed in HOLEG", "in HOLEG entfernt");
        Self {
            class: "card idle off uncounted".into(),
            total: "–".into(),
            share_of,
            is_locked: true,
            is_pending: false,
            ..self.clone()
        }
    }
}

/// What a card keeps for as long as it exists.
#[derive(Clone)]
pub(super) struct Identity {
    pub(super) id: DeviceId,
    pub(super) name: String,
    pub(super) icon: &'static str,
    pub(super) card: Picture<Card>,
}

impl PartialEq for Identity {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

pub(super) fn wish(id: DeviceId, wish: Wish) {
    act(|app| app.model.wish(id, wish, app.now));
}

pub(super) fn view(Identity { id, name, icon: path, card }: Identity) -> impl IntoView {
    let step = |step, label, path, is_disabled| {
        view! {
            <button
                class="round"
                aria-label=words::fill(label, &[&name])
                aria-disabled=text(&card, is_disabled)
                on:click=handler(move |_| wish(id, step))
            >
                {icon(path)}
            </button>
        }
    };
    let fewer: fn(&Card) -> String = |card| (card.is_locked || !card.can_remove).to_string();
    let more: fn(&Card) -> String = |card| (card.is_locked || !card.can_add).to_string();
    view! {
        <div
            role="listitem"
            class=text(&card, |card| card.class.clone())
            aria-busy=text(&card, |card| card.is_pending.to_string())
            style=("--own", text(&card, |card| card.size.clone()))
        >
            <span class="badge">{icon(path)}</span>
            <h2 dir="auto" title=name.clone()>{name.clone()}</h2>
            <p class="each">{text(&card, |card| card.each.clone())}</p>
            <button
                class="switch"
                role="switch"
                aria-label=name.clone()
                aria-checked=text(&card, |card| card.is_on.to_string())
                aria-disabled=text(&card, |card| card.is_locked.to_string())
                on:click=handler(move |_| act(|app| app.model.toggle(id, app.now)))
            ></button>
            <p class="energy">
                <strong>{text(&card, |card| card.total.clone())}</strong>
                <span class="share">{text(&card, |card| card.share_of.into())}</span>
            </p>
            <div class="stepper">
                {step(Wish::Fewer, tr("Decrease {}", "{} verringern"), "M6 12h12", fewer)}
                {amount_field::view(id, &name, &card)}
                {step(Wish::More, tr("Increase {}", "{} erhöhen"), "M6 12h12m-6-6v12", more)}
            </div>
        </div>
    }
}
