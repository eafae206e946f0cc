//! The cards, with search and sorting. Long lists are drawn a few cards a frame, those on screen
//! first, so that taps stay quick.

use std::collections::HashMap;
use std::ops::Range;

use holeg_protocol::Consumption;
use leptos::prelude::*;
use web_sys::{Element, Event};

use super::amount_field::is_being_typed_in;
use super::card::{self, Card, Identity};
use super::parts::{Picture, by_id, field_of, flag, handler, text};
use super::words::{self, tr};
use crate::app::act;
use crate::browser::intl::BrowserCollation;
use crate::browser::listen;
use crate::model::handheld::Handheld;
use crate::model::listing::{SHORT_LIST, Sort, arrange};

const CARDS_PER_FRAME: usize = 16;
/// The browser skips a group that is off screen. The style sheet knows this number.
const GROUP: usize = 24;
/// More cards than this wait behind a button.
const PAGE: usize = 1000;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Frame {
    is_long: bool,
    has_more: bool,
    note: &'static str,
    production: String,
    consumption: String,
}

struct Slot {
    identity: Identity,
    /// `None` once the device has left the list.
    index: Option<usize>,
    /// The device's revision on the card, or `None` if something else made the card outdated.
    drawn: Option<u64>,
}

pub(super) struct List {
    frame: Picture<Frame>,
    cards: Picture<Vec<Identity>>,
    search: String,
    sort: Sort,
    limit: usize,
    is_under_finger: bool,
    needs_arranging: bool,
    /// The indices to show, of which the first have slots.
    order: Vec<usize>,
    slots: Vec<Slot>,
    list: u64,
    /// What every card depends on: sign, unit, and whether it is locked.
    look: Option<(Consumption, String, bool)>,
    next_off_screen: usize,
}

impl List {
    pub(super) fn new() -> Self {
        Self {
            frame: Picture::new(),
            cards: Picture::new(),
            search: String::new(),
            sort: Sort::default(),
            limit: PAGE,
            is_under_finger: false,
            needs_arranging: false,
            order: Vec::new(),
            slots: Vec::new(),
            list: 0,
            look: None,
            next_off_screen: 0,
        }
    }

    pub(super) fn pictures(&self) -> (Picture<Frame>, Picture<Vec<Identity>>) {
        (self.frame.clone(), self.cards.clone())
    }

    /// Returns whether work is left for the next frame.
    pub(super) fn draw(&mut self, model: &Handheld) -> bool {
        if self.list != model.devices.list {
            self.follow_new_list(model);
        }
        let look = Some((model.reading(), words::unit(model), model.obstacle().is_some()));
        if self.look != look {
            self.look = look;
            self.slots.iter_mut().for_each(|slot| slot.drawn = None);
        }
        let mut is_growing = false;
        if !self.needs_arranging {
            is_growing = self.place_cards(model, self.slots.len() + CARDS_PER_FRAME);
        } else if !self.is_under_finger && !is_being_typed_in() {
            self.order = arrange(&model.devices.all, &self.search, self.sort, &BrowserCollation);
            is_growing = self.place_cards(model, self.cards_to_keep());
        }
        self.frame.show(self.frame_of(model));
        self.refresh_cards(model) || is_growing
    }

    /// Cards keep their places for now, and only learn their new indices.
    fn follow_new_list(&mut self, model: &Handheld) {
        let indices: HashMap<_, _> = model
            .devices
            .all
            .iter()
            .enumerate()
            .map(|(index, device)| (device.id, index))
            .collect();
        for slot in &mut self.slots {
            (slot.index, slot.drawn) = (indices.get(&slot.identity.id).copied(), None);
            if slot.index.is_none() {
                slot.identity.card.show(slot.identity.card.peek(Card::removed));
            }
        }
        self.list = model.devices.list;
        self.needs_arranging = true;
    }

    /// Enough to keep the scroll position.
    fn cards_to_keep(&self) -> usize {
        on_screen(self.slots.len()).end + CARDS_PER_FRAME
    }

    /// Gives the first `count` of the order a card. Returns whether more are to come.
    fn place_cards(&mut self, model: &Handheld, count: usize) -> bool {
        let wanted = self.order.len().min(self.limit);
        let count = count.min(wanted);
        if std::mem::take(&mut self.needs_arranging) || count > self.slots.len() {
            let mut known: Vec<Option<Slot>> = model.devices.all.iter().map(|_| None).collect();
            for slot in self.slots.drain(..) {
                if let Some(index) = slot.index {
                    known[index] = Some(slot);
                }
            }
            let slot_for =
                |&index: &usize| known[index].take().unwrap_or_else(|| new_slot(model, index));
            self.slots = self.order[..count].iter().map(slot_for).collect();
            self.cards.show(self.slots.iter().map(|slot| slot.identity.clone()).collect());
        }
        count < wanted
    }

    /// Returns whether outdated cards are left.
    fn refresh_cards(&mut self, model: &Handheld) -> bool {
        let outdated = |slot: &Slot| {
            slot.index
                .map(|index| &model.devices.all[index])
                .filter(|device| slot.drawn != Some(device.revision))
        };
        let count = self.slots.len();
        let is_much = self.slots.iter().filter_map(outdated).count() > CARDS_PER_FRAME;
        let visible = if is_much { on_screen(count) } else { 0..count };
        let (mut budget, first) = (CARDS_PER_FRAME, self.next_off_screen);
        for place in (0..count).map(|step| (first + step) % count) {
            let slot = &mut self.slots[place];
            let Some(device) = outdated(slot) else { continue };
            if !visible.contains(&place) {
                if budget == 0 {
                    continue;
                }
                budget -= 1;
                self.next_off_screen = place + 1;
            }
            slot.identity.card.show(Card::of(device, model));
            slot.drawn = Some(device.revision);
        }
        is_much
    }

    fn frame_of(&self, model: &Handheld) -> Frame {
        let totals = model.devices.totals(model.reading());
        let note = match (&model.devices.update, model.devices.all.is_empty()) {
            (Some(_), true) => tr(
                "This household has no devices. Add some in HOLEG.",
                "Dieser Haushalt hat keine Geräte. Füge in HOLEG welche hinzu.",
            ),
            (Some(_), false) if self.order.is_empty() => {
                tr("No device has such a name.", "Kein Gerät hat so einen Namen.")
            }
            _ => "",
        };
        // The style sheet divides by these, so they are never zero.
        let [production, consumption] = [totals.production, totals.consumption]
            .map(|sum| words::css_number(if sum > 0.0 { sum } else { 1.0 }));
        Frame {
            is_long: model.devices.all.len() > SHORT_LIST,
            has_more: self.order.len() > self.limit,
            note,
            production,
            consumption,
        }
    }
}

fn new_slot(model: &Handheld, index: usize) -> Slot {
    let device = &model.devices.all[index];
    let card = Picture::new();
    card.show(Card::of(device, model));
    let identity = Identity {
        id: device.id,
        name: words::name(&device.element.name),
        icon: device.icon.path,
        card,
    };
    Slot { identity, index: Some(index), drawn: Some(device.revision) }
}

/// The places that are on screen or close to it. All cards have one height.
fn on_screen(count: usize) -> Range<usize> {
    const MARGIN: usize = 4;
    let Some(grid) = by_id::<Element>("devices").map(|grid| grid.get_bounding_client_rect()) else {
        return 0..count;
    };
    let window_height =
        window().inner_height().ok().and_then(|height| height.as_f64()).unwrap_or_default();
    let place = |y: f64| (((y - grid.top()) / grid.height() * count as f64) as usize).min(count);
    place(0.0).saturating_sub(MARGIN)..place(window_height) + MARGIN
}

fn change(edit: impl FnOnce(&mut List)) {
    act(|app| edit(&mut app.screen.list));
}

pub(super) fn view((frame, cards): (Picture<Frame>, Picture<Vec<Identity>>)) -> impl IntoView {
    for (event, is_down) in [
        ("pointerdown", true),
        ("pointerup", false),
        ("pointercancel", false),
        ("contextmenu", false),
        ("change", false),
        ("blur", false),
    ] {
        listen(&window(), event, move || change(|list| list.is_under_finger = is_down));
    }
    let search = handler(|event: Event| {
        change(|list| (list.search, list.needs_arranging) = (field_of(&event).value(), true))
    });
    let sort = handler(|event: Event| {
        let sort = match field_of(&event).value().as_str() {
            "name" => Sort::ByName,
            "energy" => Sort::ByEnergy,
            _ => Sort::AsInHoleg,
        };
        change(|list| (list.sort, list.needs_arranging) = (sort, true));
    });
    let option =
        |value: &'static str, label: &'static str| view! { <option value=value>{label}</option> };
    let groups = {
        let cards = cards.clone();
        move || 0..cards.follow(Vec::len).div_ceil(GROUP)
    };
    let search_label = tr("Search devices", "Geräte suchen");
    view! {
        <div class="tools" hidden=flag(&frame, |frame| !frame.is_long)>
            <input type="search" aria-label=search_label placeholder=search_label on:input=search />
            <select aria-label=tr("Sort", "Sortierung") on:change=sort>
                {option("holeg", tr("As in HOLEG", "Wie in HOLEG"))}
                {option("name", tr("By name", "Nach Name"))}
                {option("energy", tr("By energy", "Nach Energie"))}
            </select>
        </div>
        <div
            id="devices"
            role="list"
            aria-label=tr("Devices", "Geräte")
            style=("--production", text(&frame, |frame| frame.production.clone()))
            style=("--consumption", text(&frame, |frame| frame.consumption.clone()))
        >
            <For each=groups key=|&number| number children=move |number| group(cards.clone(), number) />
        </div>
        <p class="note">{text(&frame, |frame| frame.note.into())}</p>
        <button class="chip more" hidden=flag(&frame, |frame| !frame.has_more) on:click=handler(|_| change(|list| list.limit += PAGE))>
            {tr("Show more devices", "Weitere Geräte zeigen")}
        </button>
    }
}

fn group(cards: Picture<Vec<Identity>>, number: usize) -> impl IntoView {
    let members =
        move || cards.follow(|all| all.chunks(GROUP).nth(number).unwrap_or_default().to_vec());
    view! { <div class="group"><For each=members key=|identity| identity.id children=card::view /></div> }
}
