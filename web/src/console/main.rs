//! The console, from which a lecturer runs a room, and the stage for the projector.
//!
//! - `model`, `chart`: what is worked out from the bridge's state, in plain Rust that is tested natively.
//! - `wording`, `troubles`: the room and the bridge's refusals in words.
//! - `state`: the socket and the requests.
//! - `view`: the components.

mod chart;
mod model;
mod state;
mod troubles;
mod view;
mod wording;

fn main() {
    holeg_ui::browser::adopt_language();
    leptos::mount::mount_to_body(view::App);
}
