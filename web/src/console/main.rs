//! The console, from which a lecturer runs a room, and the stage for the projector.
//!
//! - `model`: what is worked out from the bridge's state, in plain Rust that is tested natively.
//! - `state`: the socket and the requests.
//! - `view`: the components.

mod model;
mod state;
mod view;

fn main() {
    holeg_ui::browser::adopt_language();
    leptos::mount::mount_to_body(view::App);
}
