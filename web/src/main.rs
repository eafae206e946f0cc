//! The handheld: a HOLEG household in the browser.
//!
//! - `model`: what it knows and decides, in plain Rust that is tested natively.
//! - `browser`: the socket, storage, `Intl` and the JavaScript shell.
//! - `app`: feeds the browser's events to the model and carries out its effects.
//! - `view`: Leptos components, which only draw.

mod app;
mod browser;
mod model;
mod view;

fn main() {
    let screen = view::mount();
    app::start(screen);
}
