//! Draws the model. Each part has a "picture" of plain text in a signal, which [`Screen::draw`]
//! replaces only when it differs, so an Update touches only the nodes that it changes.

mod amount_field;
mod card;
mod footer;
mod header;
mod list;
mod pairing;
mod parts;
mod scenes;
mod summary;
pub(crate) mod words;

use leptos::prelude::*;

use crate::browser::shell::InstallOffer;
use crate::model::Millis;
use crate::model::connection::Status;
use crate::model::handheld::Handheld;
use crate::model::scenes::Scene;
use parts::{Picture, text};

const TOAST_TIME: Millis = 7_000;

#[derive(Clone, Default, PartialEq)]
struct Page {
    /// For the style sheet.
    state: &'static str,
    toast: String,
}

pub(crate) struct Screen {
    pub(crate) install_offer: InstallOffer,
    list: list::List,
    toast: (String, Millis),
    page: Picture<Page>,
    header: Picture<header::Header>,
    summary: Picture<summary::Summary>,
    scenes: Picture<scenes::Scenes>,
    footer: Picture<footer::Footer>,
}

impl Screen {
    pub(crate) fn say(&mut self, text: String, now: Millis) {
        self.toast = (text, now + TOAST_TIME);
    }

    /// Returns whether cards are left for the next frame.
    pub(crate) fn draw(&mut self, model: &Handheld, scenes: &[Scene], now: Millis) -> bool {
        let state = match model.connection.status {
            Status::Connecting => "connecting",
            Status::Live => "live",
            Status::HolegAway(..) => "holeg-away",
            Status::Unreachable => "unreachable",
            Status::Unpaired => "unpaired",
        };
        let toast = if now < self.toast.1 { self.toast.0.clone() } else { String::new() };
        self.page.show(Page { state, toast });
        self.header.show(header::Header::of(model, now));
        self.summary.show(summary::Summary::of(model, now));
        self.scenes.show(scenes::Scenes::of(model, scenes));
        self.footer.show(footer::Footer::of(model, self.install_offer));
        self.list.draw(model)
    }
}

pub(crate) fn mount() -> Screen {
    let screen = Screen {
        install_offer: InstallOffer::None,
        list: list::List::new(),
        toast: Default::default(),
        page: Picture::new(),
        header: Picture::new(),
        summary: Picture::new(),
        scenes: Picture::new(),
        footer: Picture::new(),
    };
    let Screen { page, header, summary, scenes, footer, .. } = &screen;
    let (page, header, summary, scenes, footer) =
        (page.clone(), header.clone(), summary.clone(), scenes.clone(), footer.clone());
    let list = screen.list.pictures();
    mount_to_body(move || {
        view! {
            <div class="app" data-state=text(&page, |page| page.state.into())>
                {header::view(&header)}
                <main>
                    {pairing::view()}
                    {summary::view(&summary)}
                    {scenes::view(&scenes)}
                    {list::view(list)}
                </main>
                {footer::view(&footer)}
                <p class="toast" role="status">{text(&page, |page| page.toast.clone())}</p>
            </div>
        }
    });
    screen
}
